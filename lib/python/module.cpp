// caretdb._native. The package's Python half gives it keywords, types and documentation.
#include <caret/naming.hpp>

#include "python/convert.hpp"
#include "python/package.hpp"

namespace caret::python {

void set_error(const Error& error) noexcept {
  if (PyErr_Occurred() != nullptr) return;
  const std::string name{error_name(error.code())};
  const std::string_view text = error.what();
  const nb::object message = nb::steal(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "backslashreplace"));
  PyObject* const type = PyDict_GetItemString(package.error_types.ptr(), name.c_str());
  if (message.is_valid())
    PyErr_SetObject(type != nullptr ? type : PyExc_SystemError, message.ptr());
}

void set_caught_error() noexcept {
  try {
    throw;
  } catch (const Error& error) {
    set_error(error);
  } catch (nb::python_error& error) {
    error.restore();
  } catch (const std::bad_alloc&) {
    PyErr_NoMemory();
  } catch (const std::exception& error) {
    PyErr_SetString(PyExc_RuntimeError, error.what());
  }
}

namespace {

void bind_naming(nb::module_& module) {
  module.def(
      "qlength", [](Any name) { return qlength(text_of(name, "a name")); }, any_arg);
  module.def(
      "qsubscript",
      [](Any name, Any position) {
        const auto level = whole<int>(position, "a position");
        const std::string part = qsubscript(text_of(name, "a name"), level);
        return level > 0 ? to_python(Subscript{part}) : to_str(part);
      },
      any_arg, any_arg);
  module.def(
      "name",
      [](Any text, Any levels) {
        return to_str(name(Ref::parse(text_of(text, "a name")), whole<int>(levels, "levels")));
      },
      any_arg, any_arg);
}

void bind_all(nb::module_& module) {
  nb::set_leak_warnings(false);  // Whatever a daemon thread holds at the exit is no leak.
  nb::register_exception_translator([](const std::exception_ptr& failure, void* /*payload*/) {
    try {
      std::rethrow_exception(failure);
    } catch (const Error& error) {
      set_error(error);
    }
  });
  package.decimal_type = nb::object{nb::module_::import_("decimal").attr("Decimal")}.release();
  module.def("prepare", [](nb::type_object node, nb::dict errors, nb::callable current_task) {
    package.node_type = node.release();
    package.error_types = errors.release();
    package.current_task = current_task.release();
  });
  module.attr("version") = to_str(version());
  bind_database(module);
  bind_nodes(module);
  bind_walks(module);
  bind_scopes(module);
  bind_files(module);
  bind_history(module);
  bind_naming(module);
}

}  // namespace
}  // namespace caret::python

NB_MODULE(_native, module) { caret::python::bind_all(module); }
