// Bindings for running M. Each thread's Context gets an Interpreter when it first needs one.
#include <caret/m.hpp>

#include "python/handle.hpp"

namespace caret::python {
namespace {

struct ThreadInterpreter {
  explicit ThreadInterpreter(Context& context) : interpreter{context} {}

  m::Interpreter interpreter;
  m::RoutinePaths routines;
};

/// `setup` is a caretdb._m.Setup. This fills in its `notices` and its `backtrace`.
template <class Run>
auto run_m(Handle& handle, Any setup, Run run) {
  std::optional<m::RoutinePaths> routines;
  if (const nb::object paths = setup.attr("routines"); !paths.is_none()) {
    routines.emplace();
    for (const Any path : paths) routines->push_back(path_of(path));
  }
  std::string input = text_of(setup.attr("input"), "input");
  const nb::object write = setup.attr("write");

  const Handle::OperationLease lease{handle, /*writes=*/true};
  auto& state = lease.attachment<ThreadInterpreter>();
  m::Interpreter& interpreter = state.interpreter;
  if (routines && *routines != state.routines) {
    interpreter.set_routines(*routines);
    state.routines = std::move(*routines);
  }
  interpreter.set_input(std::move(input));
  // These outlive this call, so they must not own Python objects. Each call replaces them.
  interpreter.on_output([write = Any{write}](std::string_view bytes) {
    const WithGil held;
    // After Ctrl-C, the output that is still buffered is written with KeyboardInterrupt pending.
    if (PyErr_Occurred() == nullptr) return static_cast<void>(write(to_str(bytes)));
    const nb::error_scope pending;
    write(to_str(bytes));
  });
  interpreter.on_notice([setup](std::string_view message) {
    const WithGil held;
    setup.attr("notices").attr("append")(to_str(message));
  });
  try {
    return lease.blocking([&](Context& context) {
      std::optional<Snapshot> read_only;
      if (handle.holds_export()) read_only.emplace(context);
      return run(interpreter);
    });
  } catch (const Error&) {
    if (PyErr_Occurred() != nullptr) throw;
    for (const m::SourceLocation& location : interpreter.last_failure().backtrace)
      setup.attr("backtrace").attr("append")(to_str(location.str()));
    throw;
  }
}

m::Argument to_m_argument(const Handle& handle, Any argument) {
  if (argument.is_none()) return {};
  if (nb::isinstance<NodeObject>(argument)) {
    const auto& node = nb::cast<const NodeObject&>(argument);
    if (node.ref.kind() == Kind::local && node.ref.depth() == 0 && &node.handle == &handle)
      return m::ByReference{node.ref.variable()};
    throw Error{Errc::function,
                "only an unsubscripted local of this database can be passed by reference; to pass "
                "the name of " +
                    excerpt(node.ref.str()) + ", give node.name"};
  }
  std::string buffer;
  const std::string_view bytes = value_bytes(argument, buffer);
  const bool is_text = PyUnicode_Check(argument.ptr()) || PyObject_CheckBuffer(argument.ptr()) != 0;
  if (const auto number = is_text ? std::nullopt : Number::canonical(bytes)) return *number;
  return bytes;
}

nb::object call_label(Handle& handle, Any entry, const nb::tuple& arguments, Any setup) {
  const std::string entry_ref = text_of(entry, "an entry reference");
  std::vector<m::Argument> converted;
  for (const Any argument : arguments) converted.push_back(to_m_argument(handle, argument));
  return to_python(run_m(handle, setup, [&](m::Interpreter& interpreter) {
    return interpreter.call(entry_ref, converted);
  }));
}

void execute_lines(Handle& handle, Any code, Any setup) {
  const std::string text = text_of(code, "M code");
  run_m(handle, setup, [&](m::Interpreter& interpreter) { interpreter.execute(text); });
}

nb::object local_named(const nb::object& owner, Any name) {
  nb::cast<Handle&>(owner).check_open();
  const Ref ref = Ref::parse(text_of(name, "a name"));
  if (ref.kind() != Kind::local)
    throw Error{Errc::name, excerpt(ref.str()) + " is not a local's name, such as DUZ"};
  return NodeObject::make(owner, ref);
}

}  // namespace

void bind_m(nb::module_& module) {
  module.def("call", call_label, nb::arg(), any_arg, nb::arg(), nb::arg());
  module.def("execute", execute_lines, nb::arg(), any_arg, nb::arg());
  module.def("local", local_named, nb::arg(), any_arg);
}

}  // namespace caret::python
