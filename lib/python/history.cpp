// The log of changes. Times are in microseconds since 1970.
#include "python/iterator.hpp"

namespace caret::python {
namespace {

std::int64_t microseconds_of(Commit::Time time) { return time.time_since_epoch().count(); }

/// ((number, time, user, process, program, note), name, Node or None, before, after)
struct ShowChange {
  struct Taken {
    Commit commit;
    std::optional<Ref> node;
    std::string name;
    std::optional<std::string> before, after;
  };
  /// Does not need the GIL.
  [[nodiscard]] Taken copy(const Change& change) const {
    Taken taken{change.commit, std::nullopt, change.name(),
                std::optional<std::string>{change.before},
                std::optional<std::string>{change.after}};
    if (change.kind == Change::Kind::node)
      taken.node = change.name_space == current ? change.ref() : change.ref().in(change.name_space);
    return taken;
  }
  void take(Steps<Changes>& /*steps*/, const Change* change, Taken& taken) const {
    taken = copy(*change);
  }
  static nb::object give(const nb::object& owner, const Taken& taken) {
    const Commit& commit = taken.commit;
    return nb::make_tuple(
        nb::make_tuple(commit.number, microseconds_of(commit.time), to_str(commit.user),
                       commit.process, to_str(commit.program), to_str(commit.note)),
        to_str(taken.name), taken.node ? Place::make(owner, *taken.node) : nb::none(),
        to_python(taken.before), to_python(taken.after));
  }

  std::string current;
};

/// (the last commit covered, the changes)
nb::object changes_of(const nb::object& owner, const nb::tuple& patterns, Any after, Any through) {
  ChangeOptions options{.patterns = patterns_of(patterns)};
  options.after = commit_if_given(after);
  if (!through.is_none()) options.through = commit_of(through);
  ShowChange show;
  std::uint64_t last = 0;
  auto iterator = walk(owner, show, [&](Context& m) {
    show.current = m.current_namespace();
    Changes changes = m.history().changes(options);
    last = changes.through();
    return changes;
  });
  return nb::make_tuple(last, std::move(iterator));
}

template <class Call>
auto read_history(Handle& handle, Call call) {
  return handle.enter().wait([&](Context& m) { return call(m.history()); });
}

template <class Call>
auto change_history(Handle& handle, Call call) {
  return handle.enter_to_write().wait([&](Context& m) { return call(m.history()); });
}

nb::tuple history_status(Handle& handle) {
  const HistoryStatus status = read_history(handle, std::mem_fn(&History::status));
  return nb::make_tuple(status.on, status.retention.keep.count(), status.retention.max_size,
                        status.bytes, status.oldest, status.newest);
}

void start_history(Handle& handle, Any seconds, Any max_size) {
  const Retention retention{
      std::chrono::seconds{whole<std::uint32_t>(seconds, "keep, in seconds,")},
      whole<std::uint64_t>(max_size, "max_size")};
  change_history(handle, [&](History history) { history.start(retention); });
}

void forget_history(Handle& handle, Any through) {
  const std::uint64_t last = commit_if_given(through).value_or(UINT64_MAX);
  change_history(handle, [&](History history) { history.forget(last); });
}

std::uint64_t commit_at(Handle& handle, std::int64_t microseconds, bool or_start) {
  const Commit::Time time{std::chrono::microseconds{microseconds}};
  return read_history(handle, [&](const History& history) {
    return or_start ? history.commit_at_or_start(time) : history.commit_at(time);
  });
}

bool wait_for_commit(Handle& handle, Any after, double seconds) {
  return read_history(handle, [seconds, last = commit_of(after)](const History& history) {
    return history.wait(last, timeout_of(seconds));
  });
}

/// (the number of changes, the commit's changes to the counters that were kept)
nb::object undo_commit(const nb::object& owner, Any commit, const nb::tuple& patterns, bool force,
                       bool dry_run) {
  const UndoOptions options{.patterns = patterns_of(patterns), .force = force, .dry_run = dry_run};
  const std::uint64_t number = commit_of(commit);
  std::vector<ShowChange::Taken> kept;
  const std::uint64_t count = nb::cast<Handle&>(owner).enter_to_write().wait([&](Context& m) {
    const ShowChange show{std::string{m.current_namespace()}};
    return m.history().undo(number, options,
                            [&](const Change& counter) { kept.push_back(show.copy(counter)); });
  });
  nb::list counters;
  for (const ShowChange::Taken& taken : kept) counters.append(ShowChange::give(owner, taken));
  return nb::make_tuple(count, counters);
}

}  // namespace

void bind_history(nb::module_& module) {
  const auto plain = nb::arg();
  module.def("history_status", history_status);
  module.def("start_history", start_history, plain, any_arg, any_arg);
  module.def("stop_history",
             [](Handle& handle) { change_history(handle, std::mem_fn(&History::stop)); });
  module.def("forget_history", forget_history, plain, any_arg);
  module.def("commit_at", commit_at);
  module.def("changes", changes_of, plain, plain, any_arg, any_arg);
  module.def("wait_for_commit", wait_for_commit, plain, any_arg, plain);
  module.def("undo", undo_commit, plain, any_arg, plain, plain, plain);
}

}  // namespace caret::python
