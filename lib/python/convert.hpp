// Converts between Python objects and M strings. Text is UTF-8. Bytes that are not valid UTF-8 are
// represented with Python's "surrogateescape" error handler.
#pragma once

#include <caret/caret.hpp>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "python/package.hpp"

namespace caret::python {

/// An argument of any type, including None. The extension checks the type itself, because
/// nanobind's TypeError does not say which argument is wrong.
using Any = nb::handle;
inline constexpr auto any_arg = nb::arg().none();

/// Takes ownership of a new reference from Python's C API. Throws the pending exception if null.
inline nb::object checked(PyObject* result) {
  if (result == nullptr) throw nb::python_error{};
  return nb::steal(result);
}

/// Raises TypeError with the message "<what> must be <expected>, not <the type of given>".
[[noreturn]] void throw_type_error(Any given, const char* what, const char* expected);

// Conversions from Python. `what` names the argument in error messages.

/// Returns the bytes of a str or a bytes-like object, or a number's canonical text without
/// rounding. Returns nullopt for any other type. The result points into the object if that is
/// immutable and needs no conversion, and otherwise into `buffer`.
std::optional<std::string_view> scalar_bytes(Any scalar, std::string& buffer);
/// Like scalar_bytes(), but encodes a list or a tuple as a $LIST, and throws for other types.
std::string_view value_bytes(Any value, std::string& buffer);
std::string text_of(Any text, const char* what);
std::filesystem::path path_of(Any path);
Subscript subscript_of(Any subscript);
/// Appends `key` to `ref`. A key is one subscript or a tuple of subscripts.
void append_key(Ref& ref, Any key);
/// Throws Errc::max_number if a Number cannot hold the value exactly.
Number number_of(Any number, const char* what);
std::int64_t integer_of(Any integer, const char* what, std::int64_t min, std::int64_t max);

template <class T>
T integer_as(Any integer, const char* what) {
  constexpr auto max = std::min<std::uint64_t>(std::numeric_limits<T>::max(), INT64_MAX);
  return static_cast<T>(
      integer_of(integer, what, std::numeric_limits<T>::min(), static_cast<std::int64_t>(max)));
}

/// Infinity means no timeout.
inline Timeout timeout_of(double seconds) {
  return std::isinf(seconds) ? Timeout{} : Timeout{std::chrono::duration<double>{seconds}};
}

/// None means no limit.
inline std::uint64_t limit_of(Any limit) {
  return limit.is_none() ? UINT64_MAX : integer_as<std::uint64_t>(limit, "a limit");
}

inline std::uint64_t commit_of(Any number) {
  return integer_as<std::uint64_t>(number, "a commit's number");
}
inline std::optional<std::uint64_t> commit_if_given(Any number) {
  return number.is_none() ? std::nullopt : std::optional{commit_of(number)};
}

// Conversions to Python.

nb::object to_str(std::string_view bytes);
/// Returns an int for an integer, and otherwise a Decimal.
nb::object to_python(const Number& number);
/// `encoded` must be exactly one subscript, in the key encoding.
nb::object decode_subscript(std::string_view encoded);
inline nb::object to_python(const Subscript& subscript) {
  return decode_subscript(subscript.key());
}
inline nb::object to_python(std::string_view bytes) { return to_str(bytes); }
inline nb::object to_python(const std::string& bytes) { return to_str(bytes); }
template <class T>
nb::object to_python(const std::optional<T>& maybe) {
  return maybe ? to_python(*maybe) : nb::none();
}
template <class T>
nb::list to_python(const std::vector<T>& items) {
  nb::list list;
  for (const T& item : items) list.append(to_python(item));
  return list;
}

// Conversions between Python lists and $LIST values.

std::string list_bytes(Any items);
/// With `nested`, an item that is itself a valid $LIST is decoded as a nested list.
nb::list to_list(std::string_view bytes, bool nested);

}  // namespace caret::python
