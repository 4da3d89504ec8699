#include "globals/history/kept_counters.hpp"

#include "keys/codec.hpp"

namespace caret::detail {
namespace {

using CounterKind = storage::CounterSet::Kind;

/// An absent or empty value counts as 0, as it does for $INCREMENT.
std::optional<std::int64_t> whole_number_in(std::optional<std::string_view> value) {
  if (value.value_or("").empty()) return 0;
  const std::optional<Number> number = Number::canonical(*value);
  return number && number->exponent() == 0 ? std::optional{number->significand()} : std::nullopt;
}

std::string as_subscript(std::int64_t number) {
  KeyBuffer bytes;
  keys::encode(bytes, number);
  return std::string{view(bytes)};
}

}  // namespace

KeptCounters::KeptCounters(std::shared_ptr<Session> session, std::shared_ptr<storage::Reader> now,
                           storage::history::Entry entry, bool force)
    : session_{std::move(session)}, now_{std::move(now)}, entry_{std::move(entry)}, force_{force} {}

bool KeptCounters::examine(const Change& change, storage::Table table,
                           std::optional<std::string_view> present) {
  const std::optional<std::int64_t> now = present ? whole_number_in(present) : std::nullopt;
  const std::optional<std::int64_t> before = now ? whole_number_in(change.before) : std::nullopt;
  if (!now || !before || *before >= *now) return false;
  const bool changed_since = present != change.after;

  NodeName name{change.name_space, change.key};
  const auto mark = marked_.find(name);
  const bool marked = mark != marked_.end();
  if (marked && mark->second == CounterKind::sequence) {
    kept_.insert(std::move(name));
    return true;
  }
  const Candidate candidate{as_subscript(*before + 1), as_subscript(*now), marked,
                            change.before.has_value()};
  if (changed_since && !force_) return false;
  if (changed_since &&
      (was_raised_later(name) || has_numbered_child(table, change.key, candidate))) {
    kept_.insert(std::move(name));
    return false;
  }
  constexpr std::size_t most_candidates = 100'000;
  if ((marked || !entry_.lists_all_counters) && candidates_.size() < most_candidates) {
    // The subscript 1 is too common to say anything about a node that is not its parent.
    if (*before > 0 || changed_since) by_first_number_.emplace(candidate.first, name);
    candidates_.emplace(std::move(name), candidate);
  }
  return false;
}

bool KeptCounters::has_numbered_child(storage::Table table, std::string_view key,
                                      const Candidate& numbers) {
  const std::string parent{key};
  storage::Cursor& nodes = now_->cursor(table);
  return nodes.seek(parent + numbers.first) && nodes.key() < parent + numbers.last + storage::past;
}

bool KeptCounters::was_raised_later(const NodeName& node) {
  if (!raised_later_) {
    raised_later_.emplace();
    storage::Cursor& log = now_->cursor(storage::history_table);
    std::uint64_t commit = entry_.moment.commit;
    while (const auto later = storage::history::Entry::from(log, commit + 1)) {
      commit = later->moment.commit;
      for (const auto& [name, kind] : later->counters()) {
        if (kind != CounterKind::sum) raised_later_->insert(name);
      }
    }
  }
  return raised_later_->contains(node);
}

/// The candidates whose numbers a node is named with. That is its ancestors, as ^visit is for
/// ^visit(9), and for the `same_writer` also any other node, such as ^id("visit").
std::vector<KeptCounters::NodeName> KeptCounters::counters_behind(const Change& change,
                                                                  bool same_writer) const {
  std::vector<NodeName> found;
  NodeName parent{change.name_space, change.key.substr(0, keys::name_of(change.key).size() + 1)};
  while (parent.second.size() < change.key.size()) {
    const std::string_view rest = change.key.substr(parent.second.size());
    const std::string_view subscript = rest.substr(0, keys::measure(rest));
    const auto above = candidates_.find(parent);
    if (above != candidates_.end() && above->second.first <= subscript &&
        subscript <= above->second.last) {
      found.push_back(parent);
    }
    for (auto [at, end] = by_first_number_.equal_range(subscript); same_writer && at != end; ++at) {
      found.push_back(at->second);
    }
    parent.second += subscript;
  }
  return found;
}

/// Looks for records that were made in the commit or soon after it.
void KeptCounters::finish() {
  if (candidates_.empty()) return;
  constexpr std::uint64_t most_commits = 1000;
  const std::uint64_t first = entry_.moment.commit;
  const Schema schema{*now_};
  std::uint64_t writers_last = first;  // Its next commit, once that has been seen.
  std::set<NodeName> older_records;
  ChangeWalk walk{session_, now_, first, first + most_commits, {}};
  while (const Change* change = walk.next()) {
    if (change->kind != Change::Kind::node) continue;
    const std::uint64_t commit = change->commit.number;
    const bool same_process = static_cast<std::uint64_t>(change->commit.process) == entry_.process;
    if (same_process && writers_last == first) writers_last = commit;
    for (const NodeName& counter : counters_behind(*change, commit == writers_last)) {
      const NodeName record{change->name_space, change->key};
      if (change->before) older_records.insert(record);
      if (older_records.contains(record)) continue;
      const Candidate& candidate = candidates_.at(counter);
      const Namespace* const space = schema.find(change->name_space);
      // A commit that made both the node and the records without $INCREMENT is a load or a MERGE.
      const bool in_use = commit == first
                              ? candidate.incremented || candidate.existed
                              : space != nullptr && now_->get(space->table, change->key);
      if (in_use) kept_.insert(counter);
    }
  }
}

}  // namespace caret::detail
