// Bindings for Handle: operations on a whole database and on its catalog.
#include "python/handle.hpp"

namespace caret::python {
namespace {

std::string namespace_of(Any name) { return text_of(name, "a namespace"); }

template <class Call>
auto read_catalog(Handle& handle, Call call) {
  return handle.lease().read([&](Context& m) { return call(m.catalog()); });
}

template <class Call>
auto change_catalog(Handle& handle, Call call) {
  return handle.lease_for_write().blocking([&](Context& m) { return call(m.catalog()); });
}

nb::list mappings_of(Handle& handle) {
  nb::list all;
  for (const Mapping& mapping : read_catalog(handle, std::mem_fn(&Catalog::mappings)))
    all.append(nb::make_tuple(to_str(mapping.name_space), to_str(mapping.pattern),
                              to_str(mapping.target)));
  return all;
}

void bind_catalog(nb::class_<Handle>& type) {
  type.def("namespaces",
           [](Handle& handle) {
             return to_python(read_catalog(handle, std::mem_fn(&Catalog::namespaces)));
           })
      .def(
          "create_namespace",
          [](Handle& handle, Any name) {
            return change_catalog(handle, [text = namespace_of(name)](Catalog catalog) {
              return catalog.create_namespace(text);
            });
          },
          any_arg)
      .def(
          "drop_namespace",
          [](Handle& handle, Any name) {
            change_catalog(handle, [text = namespace_of(name)](Catalog catalog) {
              catalog.drop_namespace(text);
            });
          },
          any_arg)
      .def("mappings", mappings_of)
      .def(
          "map",
          [](Handle& handle, Any name, Any pattern, Any target) {
            const Mapping mapping{namespace_of(name), text_of(pattern, "a pattern"),
                                  namespace_of(target)};
            change_catalog(handle, [&](Catalog catalog) {
              catalog.map(mapping.name_space, mapping.pattern, mapping.target);
            });
          },
          any_arg, any_arg, any_arg)
      .def(
          "unmap",
          [](Handle& handle, Any name, Any pattern) {
            const Mapping mapping{namespace_of(name), text_of(pattern, "a pattern"), {}};
            return change_catalog(handle, [&](Catalog catalog) {
              return catalog.unmap(mapping.name_space, mapping.pattern);
            });
          },
          any_arg, any_arg)
      .def("null_subscripts",
           [](Handle& handle) {
             return read_catalog(handle, std::mem_fn(&Catalog::null_subscripts));
           })
      .def("set_null_subscripts", [](Handle& handle, bool allowed) {
        change_catalog(handle, [&](Catalog catalog) { catalog.set_null_subscripts(allowed); });
      });
}

nb::list locks_of(Handle& handle) {
  nb::list all;
  for (const LockInfo& lock : handle.with_database(std::mem_fn(&Database::locks))) {
    all.append(nb::make_tuple(to_str(lock.ref.str()), lock.mode == LockMode::shared, lock.waiting,
                              lock.process));
  }
  return all;
}

nb::list activity_of(Handle& handle) {
  constexpr std::array roles{"writing", "waiting", "reading"};
  nb::list all;
  for (const Activity& activity : handle.with_database(std::mem_fn(&Database::activity))) {
    const nb::object seconds =
        activity.duration ? nb::cast(std::chrono::duration<double>{*activity.duration}.count())
                          : nb::none();
    all.append(nb::make_tuple(roles.at(static_cast<std::size_t>(activity.role)), activity.process,
                              seconds, activity.commits_behind));
  }
  return all;
}

nb::object status_of_commit(Handle& handle, Any error) {
  const std::string text = text_of(error, "an error's text");
  const CommitStatus status = handle.with_database(
      [&](const Database& database) { return database.status_of_commit(text); });
  return status == CommitStatus::unknown ? nb::none() : nb::cast(status == CommitStatus::committed);
}

std::uint64_t copy_from(Handle& handle, Handle& original, bool update) {
  const Database source = original.database();
  const CopyOptions options{.update = update, .progress = check_signals_on_progress};
  return handle.lease_for_write().blocking(
      [&](Context& m) { return m.copy_from(source, options).nodes; });
}

}  // namespace

void bind_database(nb::module_& module) {
  nb::class_<Handle> type{module, "Handle", nb::is_weak_referenceable()};
  type.def(nb::init<nb::object>())
      .def(
          "close",
          [](Handle& handle, bool exiting) {
            handle.close(exiting ? ThreadContext::State::exited : ThreadContext::State::closed);
          },
          nb::arg("exiting"))
      .def_prop_ro("closed", &Handle::is_closed)
      .def_prop_ro("on_server", &Handle::on_server)
      .def_prop_ro("settings", &Handle::settings)
      .def("location", [](const Handle& handle) { return to_str(handle.location().native()); })
      .def("notices", [](const Handle& handle) { return to_python(handle.notices()); })
      .def("flush", [](Handle& handle) { handle.lease().blocking(std::mem_fn(&Context::flush)); })
      .def("level",
           [](Handle& handle) { return handle.lease().step(std::mem_fn(&Context::tlevel)); })
      .def(
          "globals",
          [](Handle& handle, Any name_space) {
            const std::string name = name_space.is_none() ? "" : namespace_of(name_space);
            return to_python(handle.lease().read([&](Context& m) { return m.globals(name); }));
          },
          any_arg)
      .def("space",
           [](Handle& handle) {
             const Space space = handle.with_database(std::mem_fn(&Database::space));
             return nb::make_tuple(space.total, space.used);
           })
      .def("locks", locks_of)
      .def("activity", activity_of)
      .def("status_of_commit", status_of_commit, any_arg)
      .def("copy_from", copy_from);
  bind_catalog(type);
}

}  // namespace caret::python
