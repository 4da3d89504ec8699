// The extension module caretdb._native. The Python code in caretdb/ wraps it, and adds keyword
// arguments, type hints and docstrings.
#include <caret/naming.hpp>

#include "python/convert.hpp"
#include "python/package.hpp"

namespace caret::python {

void set_error(const Error& error) noexcept {
  if (PyErr_Occurred() != nullptr) return;
  try {
    const std::string_view cause = error.cause();
    const nb::object text =
        checked(PyUnicode_DecodeUTF8(cause.data(), std::ssize(cause), "backslashreplace"));
    const nb::object exception = package.make_error(to_str(error_name(error.code())), text,
                                                    to_str(remedy_name(error.remedy())));
    PyErr_SetObject(exception.type().ptr(), exception.ptr());
  } catch (nb::python_error& failure) {
    failure.restore();
  } catch (const std::exception&) {
    PyErr_NoMemory();
  }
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
        const auto level = integer_as<int>(position, "a position");
        const std::string part = qsubscript(text_of(name, "a name"), level);
        return level > 0 ? to_python(Subscript{part}) : to_str(part);
      },
      any_arg, any_arg);
  module.def(
      "name",
      [](Any text, Any levels) {
        return to_str(name(Ref::parse(text_of(text, "a name")), integer_as<int>(levels, "levels")));
      },
      any_arg, any_arg);
}

void bind_all(nb::module_& module) {
  nb::set_leak_warnings(false);  // Objects that daemon threads hold at exit are not leaks.
  nb::register_exception_translator([](const std::exception_ptr& failure, void* /*payload*/) {
    try {
      std::rethrow_exception(failure);
    } catch (const Error& error) {
      set_error(error);
    }
  });
  package.decimal_type = nb::object{nb::module_::import_("decimal").attr("Decimal")}.release();
  module.def("register_package",
             [](nb::type_object node, nb::callable make_error, nb::callable current_task) {
               package.node_type = node.release();
               package.make_error = make_error.release();
               package.current_task = current_task.release();
             });
  module.attr("version") = to_str(version());
  module.def(
      "decode_list",
      [](Any value, bool nested) {
        if (!PyUnicode_Check(value.ptr()) && PyObject_CheckBuffer(value.ptr()) == 0)
          throw_type_error(value, "a $LIST", "a str or bytes");
        std::string buffer;
        // Copy the bytes, because building the list can run code that modifies a bytearray.
        return to_list(std::string{value_bytes(value, buffer)}, nested);
      },
      any_arg, nb::arg());
  bind_database(module);
  bind_nodes(module);
  bind_walks(module);
  bind_scopes(module);
  bind_files(module);
  bind_inspect(module);
  bind_history(module);
  bind_m(module);
  bind_sql(module);
  bind_naming(module);
}

}  // namespace
}  // namespace caret::python

NB_MODULE(_native, module) { caret::python::bind_all(module); }
