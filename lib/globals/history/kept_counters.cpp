#include "globals/history/kept_counters.hpp"

#include <algorithm>
#include <charconv>

#include "keys/codec.hpp"

namespace caret::detail {
namespace {

using CounterKind = storage::CounterSet::Kind;

/// Parses a canonical integer, which is what a counter holds once it has been raised.
std::optional<std::int64_t> whole_number_in(std::optional<std::string_view> value) {
  const std::optional<Number> number = Number::canonical(value.value_or(""));
  return number && number->exponent() == 0 ? std::optional{number->significand()} : std::nullopt;
}

/// Returns the number that a counter with this value continues from. Any value has one: "007" is 7,
/// and "Visits" is 0.
std::optional<std::int64_t> start_of_count(std::optional<std::string_view> value) try {
  return Number::parse(value.value_or("")).to_integer();
} catch (const Error&) {
  return std::nullopt;  // It is too large to count from.
}

std::string child_key(const std::string& parent, std::int64_t number) {
  KeyBuffer subscript;
  keys::encode(subscript, number);
  return parent + std::string{view(subscript)};
}

/// Returns an integer subscript, or the digits at the end of a string: 9 for 9, "P9" or "V-0009".
std::optional<std::int64_t> number_in_subscript(std::string_view encoded) {
  KeyBuffer buffer;
  std::string_view text = keys::decode(encoded, buffer);
  if (!keys::is_number(encoded)) text.remove_prefix(text.find_last_not_of("0123456789") + 1);
  std::int64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc{} && end == text.data() + text.size() ? std::optional{number}
                                                                  : std::nullopt;
}

}  // namespace

KeptCounters::KeptCounters(std::shared_ptr<Session> session,
                           std::shared_ptr<storage::Reader> snapshot, storage::history::Entry entry,
                           bool force)
    : session_{std::move(session)},
      snapshot_{std::move(snapshot)},
      entry_{std::move(entry)},
      force_{force} {}

bool KeptCounters::examine(const Change& change, storage::Table table,
                           std::optional<std::string_view> current_value) {
  const std::optional<std::int64_t> now = whole_number_in(current_value);
  const std::optional<std::int64_t> before = now ? start_of_count(change.before) : std::nullopt;
  if (!now || !before || *before >= *now) return false;

  const NodeName name{change.name_space, change.key};
  const auto logged = logged_counters_.find(name);
  if (logged != logged_counters_.end() && logged->second == CounterKind::sequence) {
    kept_.insert(name);
    return true;
  }
  Candidate candidate{.raised = Raised::unknown,
                      .first = *before + 1,
                      .last = *now,
                      .existed = change.before.has_value()};
  if (current_value != change.after) {
    if (!force_) return false;
    Candidate since = candidate;
    since.first = std::min(start_of_count(change.after).value_or(0), *now - 1) + 1;
    if (is_counter_since_commit(name, table, since)) kept_.insert(name);
  }
  if (logged != logged_counters_.end()) {
    candidate.raised = logged->second == CounterKind::increment ? Raised::by_one : Raised::by_more;
  }
  if (logged != logged_counters_.end() || !entry_.lists_all_counters)
    add_candidate(name, candidate);
  return false;
}

/// Decides, for a forced undo, whether later commits have used the node as a counter. `since` has
/// the numbers that it has passed through since the commit. It may also add the node as a candidate
/// for finish().
bool KeptCounters::is_counter_since_commit(const NodeName& name, storage::Table table,
                                           const Candidate& since) {
  const std::optional<storage::history::State> state = storage::history::State::read(*snapshot_);
  // If history was off at some point since the commit, the node is assumed to be a counter.
  if (!state->on || state->oldest.commit > entry_.point.commit) return true;
  if (const auto logged = later_commits().counters.find(name);
      logged != later_commits().counters.end()) {
    if (logged->second != CounterKind::sum) return true;
    add_candidate(
        name,
        {.raised = Raised::by_more, .first = since.first, .last = since.last, .existed = true});
  } else if (!later_commits().lists_all_counters) {
    add_candidate(name, since);
  }
  // A counter that is maintained with SET has a record with its latest number. If the later commits
  // do not list all their counters, it could be a sequence, whose record may have any of the
  // numbers.
  const std::int64_t lowest = later_commits().lists_all_counters ? since.last : since.first;
  storage::Cursor& nodes = snapshot_->cursor(table);
  const auto has_record_below = [&](const std::string& parent) {
    return nodes.seek(child_key(parent, lowest)) &&
           nodes.key() < child_key(parent, since.last) + storage::max_byte;
  };
  // By convention, ^visit(0) counts its siblings.
  const std::string parent = name.second.substr(0, name.second.size() - child_key("", 0).size());
  return has_record_below(name.second) ||
         (name.second == child_key(parent, 0) && has_record_below(parent));
}

const KeptCounters::LaterCommits& KeptCounters::later_commits() {
  if (later_commits_) return *later_commits_;
  later_commits_ = LaterCommits{};
  storage::Cursor& log = snapshot_->cursor(storage::history_table);
  std::uint64_t commit = entry_.point.commit;
  while (const auto next = storage::history::Entry::from(log, commit + 1)) {
    commit = next->point.commit;
    if (!next->lists_all_counters) later_commits_->lists_all_counters = false;
    for (const auto& [name, kind] : next->counters()) {
      CounterKind& known = later_commits_->counters.emplace(name, kind).first->second;
      known = std::max(known, kind);
    }
  }
  return *later_commits_;
}

void KeptCounters::add_candidate(const NodeName& name, const Candidate& candidate) {
  constexpr std::size_t max_candidates = 100'000;
  constexpr std::int64_t max_numbers = 100;
  if (candidates_.size() == max_candidates) return;
  const NamedCandidate* const named = &*candidates_.emplace(name, candidate);
  if (candidate.raised == Raised::by_one) {
    for (std::int64_t i = 0; i < max_numbers && i < candidate.last - candidate.first; ++i) {
      by_number_.emplace(candidate.first + i, named);
    }
  } else if (candidate.first > 1) {  // The subscript 1 is too common to count as evidence.
    by_number_.emplace(candidate.first, named);
  }
  if (candidate.raised != Raised::unknown) by_number_.emplace(candidate.last, named);
}

/// Returns the candidates whose numbers appear in the subscripts of the changed node. A candidate
/// can be an ancestor, as ^visit is of ^visit(9), or any other node, such as ^id("visit").
std::vector<const KeptCounters::NamedCandidate*> KeptCounters::candidates_matching_subscripts(
    const Change& change, bool same_writer) const {
  std::vector<const NamedCandidate*> found;
  NodeName parent{change.name_space, change.key.substr(0, keys::name_of(change.key).size() + 1)};
  for (std::string_view subscript; parent.second.size() < change.key.size();
       parent.second += subscript) {
    const std::string_view rest = change.key.substr(parent.second.size());
    subscript = rest.substr(0, keys::measure(rest));
    const std::optional<std::int64_t> number = number_in_subscript(subscript);
    if (!number) continue;
    for (auto [at, end] = candidates_.equal_range(parent); at != end; ++at) {
      const Candidate& ancestor = at->second;
      const bool in_range = ancestor.first <= *number && *number <= ancestor.last;
      if (ancestor.raised == Raised::by_more ? *number == ancestor.first : in_range)
        found.push_back(&*at);
    }
    for (auto [at, end] = by_number_.equal_range(*number); at != end; ++at) {
      if (same_writer || at->second->second.raised != Raised::unknown) found.push_back(at->second);
    }
  }
  return found;
}

/// Whether a new node that has one of the candidate's numbers shows that it is a counter.
bool KeptCounters::is_record_of(const Candidate& candidate, const Change& change,
                                const Schema& schema) const {
  if (candidate.raised != Raised::unknown) return true;
  // A commit that created both the node and its records without $INCREMENT is a load or a MERGE.
  if (change.commit.number == entry_.point.commit) return candidate.existed;
  // A record from a later commit counts only if it still exists.
  const Namespace* const space = schema.find(change.name_space);
  return space != nullptr && snapshot_->get(space->table, change.key).has_value();
}

/// Looks for records that were created by the commit or soon after it.
void KeptCounters::finish() {
  if (candidates_.empty()) return;
  constexpr std::uint64_t max_commits = 1000;
  const std::uint64_t first = entry_.point.commit;
  const Schema schema{*snapshot_};
  // This is the commit itself, until the loop reaches the same process's next commit.
  std::uint64_t same_writer_commit = first;
  std::set<NodeName> older_records;
  ChangeWalk walk{session_, snapshot_, first, first + max_commits, {}};
  while (const Change* change = walk.next()) {
    if (change->kind != Change::Kind::node) continue;
    const std::uint64_t commit = change->commit.number;
    const bool same_process = static_cast<std::uint64_t>(change->commit.process) == entry_.process;
    if (same_process && same_writer_commit == first) same_writer_commit = commit;
    for (const NamedCandidate* named :
         candidates_matching_subscripts(*change, commit == same_writer_commit)) {
      const auto& [counter, candidate] = *named;
      const NodeName record{change->name_space, change->key};
      if (change->before) older_records.insert(record);
      if (record == counter || older_records.contains(record)) continue;
      if (is_record_of(candidate, *change, schema)) kept_.insert(counter);
    }
  }
}

}  // namespace caret::detail
