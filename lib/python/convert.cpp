#include "python/convert.hpp"

#include <charconv>

#include "keys/codec.hpp"

namespace caret::python {
namespace {

std::string_view view_of_bytes(Any bytes) {
  return {PyBytes_AS_STRING(bytes.ptr()), static_cast<std::size_t>(PyBytes_GET_SIZE(bytes.ptr()))};
}

std::string_view bytes_of_str(Any text, std::string& buffer) {
  if (PyUnicode_IS_COMPACT_ASCII(text.ptr())) {
    return {static_cast<const char*>(PyUnicode_DATA(text.ptr())),
            static_cast<std::size_t>(PyUnicode_GET_LENGTH(text.ptr()))};
  }
  return buffer = view_of_bytes(
             checked(PyUnicode_AsEncodedString(text.ptr(), "utf-8", "surrogateescape")));
}

/// Excludes bool: Python treats it as an int, but it would not be read back as a bool.
bool is_integer(Any object) {
  return PyIndex_Check(object.ptr()) != 0 && !PyBool_Check(object.ptr());
}

bool is_float_or_decimal(Any object) {
  return PyFloat_Check(object.ptr()) || nb::isinstance(object, package.decimal_type);
}

/// Returns M's canonical text for a float or a Decimal. A float gives the shortest digits that
/// round-trip, as repr() does, and a Decimal gives all of its digits.
std::string decimal_text(Any number) {
  const nb::object exact =
      PyFloat_Check(number.ptr())
          ? package.decimal_type(nb::repr(nb::float_{PyFloat_AS_DOUBLE(number.ptr())}))
          : package.decimal_type(number);
  constexpr int max_exponent = 4000;
  if (!nb::cast<bool>(exact.attr("is_finite")()) ||
      std::abs(nb::cast<std::int64_t>(exact.attr("adjusted")())) > max_exponent) {
    throw Error{Errc::illegal_value,
                "cannot convert " + excerpt(nb::str{exact}.c_str()) + " to an M number"};
  }
  std::string text = nb::str{exact.attr("__format__")("f")}.c_str();
  if (text.find('.') != std::string::npos) {
    text.erase(text.find_last_not_of('0') + 1);
    if (text.back() == '.') text.pop_back();
  }
  if (text == "-0") return "0";
  if (text.starts_with("0.") || text.starts_with("-0.")) text.erase(text.find('0'), 1);
  return text;
}

std::string integer_text(Any number) {
  int overflow = 0;
  const std::int64_t small = PyLong_AsLongLongAndOverflow(number.ptr(), &overflow);
  if (small == -1 && PyErr_Occurred() != nullptr) throw nb::python_error{};
  if (overflow == 0) return std::to_string(small);
  return nb::str{checked(PyNumber_ToBase(number.ptr(), 10))}.c_str();
}

std::string_view subscript_bytes(Any subscript, std::string& buffer) {
  if (const auto bytes = scalar_bytes(subscript, buffer)) return *bytes;
  if (PyTuple_Check(subscript.ptr()))
    nb::raise_type_error("a tuple is not one subscript: unpack it, as in node(*subscripts)");
  throw_type_error(subscript, "a subscript", "a str, bytes, int, float or Decimal");
}

void append_one(Ref& ref, Any subscript) {
  if (PyLong_CheckExact(subscript.ptr())) {
    int overflow = 0;
    const std::int64_t small = PyLong_AsLongLongAndOverflow(subscript.ptr(), &overflow);
    if (overflow == 0) {
      ref.append(small);
      return;
    }
  }
  std::string buffer;
  ref.append(subscript_bytes(subscript, buffer));
}

/// Converts a number's canonical text to an int or a Decimal.
nb::object number_from(std::string_view text) {
  std::int64_t small = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), small);
  if (error == std::errc{} && end == text.end()) return checked(PyLong_FromLongLong(small));
  if (text.find('.') != std::string_view::npos) return package.decimal_type(to_str(text));
  return checked(PyLong_FromUnicodeObject(to_str(text).ptr(), 10));
}

}  // namespace

void throw_type_error(Any given, const char* what, const char* expected) {
  nb::raise_type_error("%s must be %s, not %s", what, expected,
                       given.is_none() ? "None" : Py_TYPE(given.ptr())->tp_name);
}

std::optional<std::string_view> scalar_bytes(Any scalar, std::string& buffer) {
  PyObject* const object = scalar.ptr();
  if (PyUnicode_Check(object)) return bytes_of_str(scalar, buffer);
  if (PyBytes_Check(object)) return view_of_bytes(scalar);
  if (is_integer(scalar)) return buffer = integer_text(scalar);
  if (is_float_or_decimal(scalar)) return buffer = decimal_text(scalar);
  if (PyByteArray_Check(object) || PyMemoryView_Check(object))
    return buffer = view_of_bytes(checked(PyBytes_FromObject(object)));
  return std::nullopt;
}

std::string_view value_bytes(Any value, std::string& buffer) {
  if (PyList_Check(value.ptr()) || PyTuple_Check(value.ptr())) return buffer = list_bytes(value);
  if (const auto bytes = scalar_bytes(value, buffer)) return *bytes;
  if (PyDict_Check(value.ptr()))
    nb::raise_type_error("a dict is a subtree and not a value: store it with update()");
  throw_type_error(value, "a value", "a str, bytes, int, float, Decimal or list");
}

std::string text_of(Any text, const char* what) {
  if (!PyUnicode_Check(text.ptr())) throw_type_error(text, what, "a str");
  std::string buffer;
  return std::string{bytes_of_str(text, buffer)};
}

std::filesystem::path path_of(Any path) {
  PyObject* bytes = nullptr;
  if (PyUnicode_FSConverter(path.ptr(), &bytes) == 0) throw nb::python_error{};
  return view_of_bytes(nb::steal(bytes));
}

Subscript subscript_of(Any subscript) {
  std::string buffer;
  return subscript_bytes(subscript, buffer);
}

void append_key(Ref& ref, Any key) {
  if (!PyTuple_Check(key.ptr())) return append_one(ref, key);
  for (Py_ssize_t index = 0; index < PyTuple_GET_SIZE(key.ptr()); ++index)
    append_one(ref, PyTuple_GET_ITEM(key.ptr(), index));
}

Number number_of(Any number, const char* what) {
  if (!is_integer(number) && !is_float_or_decimal(number))
    throw_type_error(number, what, "an int, float or Decimal");
  const std::string text = is_integer(number) ? integer_text(number) : decimal_text(number);
  if (const std::optional<Number> exact = Number::canonical(text)) return *exact;
  throw Error{Errc::max_number, excerpt(text) + " has more digits than M's arithmetic keeps"};
}

std::int64_t integer_of(Any integer, const char* what, std::int64_t min, std::int64_t max) {
  if (!is_integer(integer)) throw_type_error(integer, what, "an int");
  const std::string text = integer_text(integer);
  std::int64_t value = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), value).ec == std::errc{} &&
      value >= min && value <= max) {
    return value;
  }
  throw Error{Errc::illegal_value, std::string{what} + " cannot be " + excerpt(text)};
}

nb::object to_str(std::string_view bytes) {
  return checked(
      PyUnicode_DecodeUTF8(bytes.data(), static_cast<Py_ssize_t>(bytes.size()), "surrogateescape"));
}

nb::object to_python(const Number& number) { return number_from(number.str()); }

nb::object decode_subscript(std::string_view encoded) {
  detail::KeyBuffer buffer;
  const std::string_view text = keys::decode(encoded, buffer);
  return keys::is_number(encoded) ? number_from(text) : to_str(text);
}

}  // namespace caret::python
