#include "globals/history/change_walk.hpp"

#include "keys/codec.hpp"
#include "storage/core/format.hpp"

namespace caret {
namespace detail {

std::shared_ptr<storage::Reader> history_reader(Session& session) {
  session.transactions().commit_deferred();
  session.transactions().engine().require_history();
  return session.transactions().pin_snapshot().reader;
}

ChangeWalk::ChangeWalk(std::shared_ptr<Session> session, std::shared_ptr<storage::Reader> reader,
                       std::uint64_t first, std::uint64_t last, std::vector<Pattern> patterns)
    : session_{std::move(session)},
      reader_{std::move(reader)},
      next_{first},
      last_{last},
      patterns_{std::move(patterns)} {
  if (patterns_.empty()) return;
  schema_ = Schema{*reader_};
  if (!session_->options().follow_mappings) schema_.ignore_mappings();
  for (Pattern& pattern : patterns_) {
    pattern.name_space =
        pattern.name_space.empty() ? session_->current_namespace() : to_upper(pattern.name_space);
  }
}

const Change* ChangeWalk::next() {
  session_->transactions().fork_guard().check();
  started_ = true;
  change_.reset();
  do {
    while (const storage::history::Change* logged = logged_.next()) {
      if (load_change(*logged)) return current();
    }
  } while (next_commit());
  return nullptr;
}

bool ChangeWalk::next_commit() {
  if (next_ > last_) return false;
  auto entry = storage::history::Entry::from(reader_->cursor(storage::history_table), next_);
  if (!entry || entry->point.commit > last_) return false;
  commit_ = {.number = entry->point.commit,
             .time = Commit::Time{std::chrono::microseconds{entry->point.time}},
             .user = std::move(entry->user),
             .process = static_cast<std::int64_t>(entry->process),
             .program = std::move(entry->program),
             .note = std::move(entry->note)};
  logged_.open(commit_.number);
  next_ = commit_.number + 1;
  return true;
}

bool ChangeWalk::load_change(const storage::history::Change& logged) {
  if (logged.name_space.empty()) return patterns_.empty() && load_catalog_change(logged);
  if (!patterns_.empty() && !is_selected(logged)) return false;
  change_.emplace(Change{commit_, Change::Kind::node, logged.name_space, logged.key, logged.before,
                         logged.after});
  return true;
}

/// Table numbers and internal entries, such as the generation, are not shown to the user.
bool ChangeWalk::load_catalog_change(const storage::history::Change& logged) {
  Change change{commit_, Change::Kind::setting, "", logged.key, logged.before, logged.after};
  const std::string_view rest = logged.key.substr(logged.key.find(':') + 1);
  const auto to_words = [&](const char* off, const char* on) {
    for (auto* value : {&change.before, &change.after}) *value = *value == "1" ? on : off;
  };
  if (logged.key.starts_with(storage::namespace_prefix)) {
    change.kind = Change::Kind::name_space;
    change.name_space = rest;
    change.key = "";
    for (auto* value : {&change.before, &change.after}) {
      if (*value) *value = "";
    }
  } else if (logged.key.starts_with(catalog_key::mapping)) {
    change.kind = Change::Kind::mapping;
    change.name_space = rest.substr(0, rest.find(':'));
    change.key = rest.substr(rest.find(':') + 1);
  } else if (logged.key == catalog_key::null_subscripts) {
    to_words("off", "on");
  } else if (logged.key == catalog_key::ref_in_kind) {
    to_words("keep", "strip");
  } else {
    return false;
  }
  if (change.before != change.after) change_.emplace(change);
  return change_.has_value();
}

bool ChangeWalk::is_selected(const storage::history::Change& logged) {
  if (!filter_ || !has_prefix(logged.key, filter_root_) || logged.name_space != filter_namespace_) {
    const std::string_view name = keys::name_of(logged.key);
    filter_namespace_ = logged.name_space;
    filter_root_ = logged.key.substr(0, name.size() + 1);
    filter_.emplace(filter_root_);
    for (const Pattern& pattern : patterns_) {
      const Namespace* known = schema_.find(pattern.name_space);
      const bool in_namespace =
          pattern.name_space == logged.name_space ||
          (known != nullptr && known->home_of(logged.key).name == logged.name_space);
      if (in_namespace && pattern.fits(name)) filter_->add(pattern.levels, /*exact=*/false);
    }
  }
  return filter_->matches(logged.key, /*forward=*/true);
}

}  // namespace detail

std::string Change::name() const {
  if (kind == Kind::setting) return std::string{key};
  if (kind == Kind::name_space) return "namespace " + std::string{name_space};
  if (kind == Kind::mapping) return ("mapping " + std::string{name_space} + " ^").append(key);
  return name_space == detail::first_namespace ? ref().str() : ref().in(name_space).str();
}

Changes::Changes(std::unique_ptr<detail::ChangeWalk> walk) noexcept : walk_{std::move(walk)} {}
Changes::Changes(Changes&& other) noexcept = default;
Changes& Changes::operator=(Changes&& other) noexcept = default;
Changes::~Changes() = default;

Changes::iterator Changes::begin() & {
  iterator first;
  first.walk_ = walk_.get();
  if (walk_) first.change_ = walk_->current();
  return first;
}

std::uint64_t Changes::through() const noexcept { return walk_->last(); }
const Change* Changes::step(detail::ChangeWalk& walk) { return walk.next(); }

}  // namespace caret
