// Bindings for history, the log of changes. Times are in microseconds since 1970.
#include "python/iterator.hpp"

namespace caret::python {
namespace {

std::int64_t microseconds_of(Commit::Time time) { return time.time_since_epoch().count(); }

/// Yields ((number, time, user, process, program, note), name, Node or None, before, after).
struct ChangeConverter {
  struct Staged {
    Commit commit;
    std::optional<Ref> node;
    std::string name;
    std::optional<std::string> before, after;
  };
  /// Does not need the GIL.
  [[nodiscard]] Staged copy(const Change& change) const {
    Staged staged{change.commit, std::nullopt, change.name(),
                  std::optional<std::string>{change.before},
                  std::optional<std::string>{change.after}};
    if (change.kind == Change::Kind::node)
      staged.node = change.name_space == current_namespace ? change.ref()
                                                           : change.ref().in(change.name_space);
    return staged;
  }
  void stage(RangeStepper<Changes>& /*stepper*/, const Change* change, Staged& staged) const {
    staged = copy(*change);
  }
  static nb::object build(const nb::object& owner, const Staged& staged) {
    const Commit& commit = staged.commit;
    return nb::make_tuple(
        nb::make_tuple(commit.number, microseconds_of(commit.time), to_str(commit.user),
                       commit.process, to_str(commit.program), to_str(commit.note)),
        to_str(staged.name), staged.node ? NodeObject::make(owner, *staged.node) : nb::none(),
        to_python(staged.before), to_python(staged.after));
  }

  std::string current_namespace;
};

/// Returns (the last commit covered, an iterator over the changes).
nb::object changes_of(const nb::object& owner, const nb::tuple& patterns, Any after, Any through) {
  ChangeOptions options{.patterns = patterns_of(patterns)};
  options.after = commit_if_given(after);
  if (!through.is_none()) options.through = commit_of(through);
  ChangeConverter converter;
  std::uint64_t last = 0;
  auto iterator = make_walk(owner, converter, [&](Context& m) {
    converter.current_namespace = m.current_namespace();
    Changes changes = m.history().changes(options);
    last = changes.through();
    return changes;
  });
  return nb::make_tuple(last, std::move(iterator));
}

template <class Call>
auto read_history(Handle& handle, Call call) {
  return handle.lease().blocking([&](Context& m) { return call(m.history()); });
}

template <class Call>
auto change_history(Handle& handle, Call call) {
  return handle.lease_for_write().blocking([&](Context& m) { return call(m.history()); });
}

nb::tuple history_status(Handle& handle) {
  const HistoryStatus status = read_history(handle, std::mem_fn(&History::status));
  return nb::make_tuple(status.on, status.retention.keep.count(), status.retention.max_size,
                        status.bytes, status.oldest, status.newest);
}

void start_history(Handle& handle, Any seconds, Any max_size) {
  const Retention retention{
      std::chrono::seconds{integer_as<std::uint32_t>(seconds, "keep, in seconds,")},
      integer_as<std::uint64_t>(max_size, "max_size")};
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

/// Returns (the number of changes made, the commit's changes to counters that were not reverted).
nb::object undo_commit(const nb::object& owner, Any commit, const nb::tuple& patterns, bool force,
                       bool dry_run) {
  const UndoOptions options{.patterns = patterns_of(patterns), .force = force, .dry_run = dry_run};
  const std::uint64_t number = commit_of(commit);
  std::vector<ChangeConverter::Staged> kept;
  const std::uint64_t count = nb::cast<Handle&>(owner).lease_for_write().blocking([&](Context& m) {
    const ChangeConverter converter{std::string{m.current_namespace()}};
    return m.history().undo(
        number, options, [&](const Change& counter) { kept.push_back(converter.copy(counter)); });
  });
  nb::list counters;
  for (const ChangeConverter::Staged& staged : kept)
    counters.append(ChangeConverter::build(owner, staged));
  return nb::make_tuple(count, counters);
}

}  // namespace

void bind_history(nb::module_& module) {
  const auto typed_arg = nb::arg();
  module.def("history_status", history_status);
  module.def("start_history", start_history, typed_arg, any_arg, any_arg);
  module.def("stop_history",
             [](Handle& handle) { change_history(handle, std::mem_fn(&History::stop)); });
  module.def("forget_history", forget_history, typed_arg, any_arg);
  module.def("commit_at", commit_at, nb::arg("handle"), nb::arg("microseconds"),
             nb::arg("or_start"));
  module.def("changes", changes_of, typed_arg, typed_arg, any_arg, any_arg);
  module.def("wait_for_commit", wait_for_commit, typed_arg, any_arg, typed_arg);
  module.def("undo", undo_commit, typed_arg, any_arg, typed_arg, typed_arg, typed_arg);
}

}  // namespace caret::python
