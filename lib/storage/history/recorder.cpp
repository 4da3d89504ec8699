#include "storage/history/recorder.hpp"

#include <unistd.h>

#include <utility>

#include "storage/core/damage.hpp"
#include "storage/core/format.hpp"
#include "system/process.hpp"

namespace caret::storage::history {

/// Scans a patch and the stored table side by side, and logs each value that the patch changes.
class Recorder::Comparison {
 public:
  Comparison(Recorder& recorder, Table table, const Patch& patch)
      : recorder_{recorder}, table_{table}, name_{recorder.name_of(table)}, patch_{patch} {}

  void run() {
    for (auto put = patch_.puts().scan(); !put.done(); put.advance()) {
      if (tombstone_ != patch_.tombstones().end()) log_erasures_below(put.key());
      const bool is_stored = seek_stored(put.key()) && detail::same_bytes(old_->key(), put.key());
      log(put.key(), is_stored, put.value());
    }
    log_erasures_below(end_of_keys);
  }

 private:
  /// Moves old_ to the first stored key at or after `key` that has not been logged yet.
  bool seek_stored(std::string_view key) {
    if (old_ == nullptr) {
      old_ = &recorder_.read_(table_);
      return old_->seek(key);
    }
    if (!old_->valid()) return false;
    if (!detail::less(old_->key(), key)) return true;
    return old_->seek_near(key);
  }

  void log_erasures_below(std::string_view limit) {
    for (; tombstone_ != patch_.tombstones().end() && tombstone_->low < limit; ++tombstone_) {
      const std::string_view high = std::min(tombstone_->high, limit);
      seek_stored(tombstone_->low);
      while (old_->valid() && detail::less(old_->key(), high))
        log(old_->key(), /*is_stored=*/true, std::nullopt);
      if (limit < tombstone_->high) return;
    }
  }

  void log(std::string_view key, bool is_stored, std::optional<std::string_view> after) {
    constexpr std::size_t max_pending_bytes = std::size_t{256} << 10U;
    const auto before = is_stored ? std::optional{old_->value()} : std::nullopt;
    if (before != after)
      recorder_.add({.name_space = name_, .key = key, .before = before, .after = after});
    if (is_stored) old_->next();
    if (recorder_.arena_.used() < max_pending_bytes) return;
    // Flushing invalidates old_, so save its position and restore it afterwards.
    const std::string resume_key{old_->key()};
    recorder_.flush();
    old_ = &recorder_.read_(table_);
    if (resume_key.empty()) {
      old_->invalidate();
    } else {
      old_->seek(resume_key);
    }
  }

  Recorder& recorder_;
  Table table_;
  std::string name_;
  const Patch& patch_;
  Patch::Tombstones::const_iterator tombstone_ = patch_.tombstones().begin();
  Cursor* old_ = nullptr;
};

std::uint64_t Recorder::record(Table table, const Patch& patch) {
  Comparison{*this, table, patch}.run();
  end_block();
  return std::exchange(logged_, 0);
}

/// Returns the table's namespace, or "?" if it has none. Such a table is empty and stays empty.
std::string Recorder::name_of(Table table) const {
  return table == catalog_table ? ""
                                : namespace_of_table(read_(catalog_table), table).value_or("?");
}

void Recorder::add(const Change& change) {
  if (block_.bytes().empty()) {
    // A pass must be sorted, so a change that is out of order starts a new pass.
    const bool follows = std::pair{change.name_space, change.key} >
                         std::pair{std::string_view{last_name_}, block_.last_key()};
    if (pass_ == 0 || !follows) ++pass_;
    last_name_ = change.name_space;
  }
  while (!block_.add(change)) end_block();
}

void Recorder::end_block() {
  if (block_.bytes().empty()) return;
  const std::string key = log_key(state_.newest.commit + 1, pass_, blocks_++);
  pending_.put(key, block_.bytes());
  logged_ += key.size() + block_.bytes().size();
  block_.clear();
}

void Recorder::flush() {
  if (pending_.empty()) return;
  write_(pending_);
  pending_.clear();
  arena_.reset(SIZE_MAX);
}

void Recorder::finish_commit(std::uint64_t bytes, const std::string& note,
                             const CounterSet& counters) {
  Entry entry{.point = {},
              .process = static_cast<std::uint64_t>(getpid()),
              .user = os::user_name(),
              .program = os::program_name(),
              .note = note,
              .lists_all_counters = counters.is_complete()};
  for (const auto& [table, keys] : counters.by_table()) {
    const std::string name_space = name_of(table);
    for (const auto& [key, kind] : keys) entry.add_counter({name_space, key}, kind);
  }
  constexpr std::size_t overhead = 24;
  const std::size_t entry_size = overhead + entry.user.size() + entry.program.size() + note.size() +
                                 entry.counter_bytes.size();
  state_.newest = state_.next(bytes + entry_size);
  entry.point = state_.newest;
  pending_.put(log_key(entry.point.commit), entry.encoded());
  trim();
  pending_.put(State::key, state_.encoded());
  flush();
  pass_ = blocks_ = 0;
}

/// Deletes expired commits, oldest first. It deletes only whole commits, and never the one being
/// made. Each call stops after about 1 MiB more than this commit adds, so that the log shrinks
/// without delaying any writer for long.
void Recorder::trim() {
  if (state_.keep_seconds == 0 && state_.max_size == 0) return;
  const CommitPoint& now = state_.newest;
  const auto is_expired = [&](const CommitPoint& first) {
    const bool log_too_large =
        state_.max_size != 0 && now.position - state_.start > state_.max_size;
    const std::uint64_t age_seconds = (now.time - first.time) / 1'000'000;
    return log_too_large || (state_.keep_seconds != 0 && age_seconds >= state_.keep_seconds);
  };
  std::uint64_t keep_from = 0;
  try {
    Cursor& log = read_(history_table);
    const std::optional<Entry> previous = Entry::until(log, now.commit - 1);
    if (!previous) return;
    const std::uint64_t added = now.position - previous->point.position;
    constexpr std::uint64_t extra_bytes_per_trim = 1U << 20U;
    const std::uint64_t end = state_.start + added + extra_bytes_per_trim;
    while (state_.start < end && keep_from <= previous->point.commit) {
      const CommitPoint first = Entry::from(log, keep_from).value_or(*previous).point;
      if (!is_expired(first)) break;
      // The merge will have to read this far, so detect any damage now, where it is caught.
      log.seek(log_key(first.commit + 1));
      state_.drop_through(first);
      keep_from = first.commit + 1;
    }
  } catch (const Damage&) {  // Damaged history must not fail a write. caret check reports it.
  }
  if (keep_from > 0) pending_.erase_range(log_key(0), log_key(keep_from));
}

}  // namespace caret::storage::history
