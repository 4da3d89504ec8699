// History: the log of changes, past snapshots and undo.
#include <utility>

#include "c/bridge.hpp"

struct caret_changes {
  caret::Changes range;
  bool started = false;
  std::string name{};
  caret_change current{};
};

namespace caret::c {
namespace {

caret_bytes to_optional_bytes(std::optional<std::string_view> bytes) {
  return bytes ? to_bytes(*bytes) : caret_bytes{};
}

/// The result points into `change` and into `name`, which it overwrites.
caret_change to_c_change(const Change& change, std::string& name) {
  const auto& [commit, kind, name_space, key, before, after] = change;
  name = kind == Change::Kind::node ? change.ref().str() : std::string{key};
  return {.commit = commit.number,
          .time = commit.time.time_since_epoch().count(),
          .process = commit.process,
          .user = to_bytes(commit.user),
          .program = to_bytes(commit.program),
          .note = to_bytes(commit.note),
          .kind = static_cast<int>(kind),
          .name_space = to_bytes(name_space),
          .name = to_bytes(name),
          .before = to_optional_bytes(before),
          .after = to_optional_bytes(after)};
}

}  // namespace

CARET_C_BEGIN

caret_status caret_history_start(caret_context* context, uint64_t keep_seconds, uint64_t max_size) {
  return with_context(context, [&](Context& m) {
    m.history().start(
        {std::chrono::seconds{std::min<uint64_t>(keep_seconds, INT64_MAX)}, max_size});
  });
}

caret_status caret_history_stop(caret_context* context) {
  return with_context(context, [](Context& m) { m.history().stop(); });
}

caret_status caret_history_forget(caret_context* context, uint64_t through) {
  return with_context(context, [&](Context& m) { m.history().forget(through); });
}

caret_status caret_history_describe(caret_context* context, caret_history_status* status) {
  return with_context(context, [&](Context& m) {
    const HistoryStatus source = m.history().status();
    required(status, "status") = {
        .on = source.on ? 1 : 0,
        .keep_seconds = static_cast<uint64_t>(source.retention.keep.count()),
        .max_size = source.retention.max_size,
        .bytes = source.bytes,
        .oldest = source.oldest,
        .newest = source.newest};
  });
}

caret_status caret_commit_at(caret_context* context, int64_t time, uint64_t* commit) {
  return with_context(context, [&](Context& m) {
    required(commit, "commit") =
        m.history().commit_at(Commit::Time{std::chrono::microseconds{time}});
  });
}

caret_status caret_commit_at_or_start(caret_context* context, int64_t time, uint64_t* commit) {
  return with_context(context, [&](Context& m) {
    required(commit, "commit") =
        m.history().commit_at_or_start(Commit::Time{std::chrono::microseconds{time}});
  });
}

caret_status caret_set_note(caret_context* context, caret_bytes note) {
  return with_context(context, [&](Context& m) { m.set_note(to_view(note)); });
}

caret_status caret_history_wait(caret_context* context, uint64_t after, int64_t timeout_ns) {
  return with_context(context, [&](Context& m) {
    return m.history().wait(after, to_timeout(timeout_ns)) ? CARET_OK : CARET_TIMED_OUT;
  });
}

caret_status caret_snapshot_open_at(caret_context* context, uint64_t commit,
                                    caret_snapshot** snapshot) {
  return open_handle(snapshot, [&] {
    return new caret_snapshot{Snapshot{required(context, "context").context, commit}};
  });
}

caret_status caret_changes_open(caret_context* context, uint64_t after, caret_bytes patterns,
                                uint64_t* through, caret_changes** changes) {
  return open_handle(changes, [&] {
    Changes range =
        required(context, "context")
            .context.history()
            .changes({.after = after != CARET_ALL_KEPT ? std::optional{after} : std::nullopt,
                      .patterns = to_patterns(patterns)});
    if (through != nullptr) *through = range.through();
    return new caret_changes{std::move(range)};
  });
}

caret_status caret_changes_next(caret_changes* changes, const caret_change** change) {
  return catch_errors([&] {
    required(change, "change") = nullptr;
    auto position = required(changes, "changes").range.begin();
    if (changes->started && position != std::default_sentinel) ++position;
    changes->started = true;
    if (position == std::default_sentinel) return CARET_END;
    changes->current = to_c_change(*position, changes->name);
    *change = &changes->current;
    return CARET_OK;
  });
}

void caret_changes_close(caret_changes* changes) { delete changes; }

caret_status caret_undo(caret_context* context, uint64_t commit, caret_bytes patterns,
                        uint32_t flags, uint64_t* count) {
  return caret_undo_with_callback(context, commit, patterns, flags, count, nullptr, nullptr);
}

caret_status caret_undo_with_callback(caret_context* context, uint64_t commit, caret_bytes patterns,
                                      uint32_t flags, uint64_t* count, caret_change_callback kept,
                                      void* argument) {
  return with_context(context, [&](Context& m) {
    check_flags(flags, CARET_FORCE | CARET_DRY_RUN);
    const UndoOptions options{.patterns = to_patterns(patterns),
                              .force = (flags & CARET_FORCE) != 0,
                              .dry_run = (flags & CARET_DRY_RUN) != 0};
    const uint64_t reversed = m.history().undo(commit, options, [&](const Change& counter) {
      std::string name;
      const caret_change change = to_c_change(counter, name);
      if (kept != nullptr) kept(&change, argument);
    });
    if (count != nullptr) *count = reversed;
  });
}

CARET_C_END
}  // namespace caret::c
