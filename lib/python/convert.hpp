// Python's objects to M's strings, and back. Text is UTF-8, in which Python's "surrogateescape"
// stands for any other byte.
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

/// An argument that is checked here and not by nanobind, whose message would not say what is wrong.
using Any = nb::handle;
inline constexpr auto any_arg = nb::arg().none();

/// Takes over a new reference from Python's C API, or raises its failure.
inline nb::object checked(PyObject* result) {
  if (result == nullptr) throw nb::python_error{};
  return nb::steal(result);
}

/// TypeError: "`what` must be `expected`, not NoneType".
[[noreturn]] void throw_type_error(Any given, const char* what, const char* expected);

// From Python. `what` names the argument in a message.

/// A str's or a buffer's bytes, or a number's canonical text, with every digit. They lie in
/// `buffer` unless the object cannot change. Nothing for any other type.
std::optional<std::string_view> scalar_bytes(Any scalar, std::string& buffer);
/// The same, or a list's $LIST.
std::string_view value_bytes(Any value, std::string& buffer);
std::string text_of(Any text, const char* what);
std::filesystem::path path_of(Any path);
Subscript subscript_of(Any subscript);
/// Adds one subscript, or each of a tuple's.
void append_key(Ref& ref, Any key);
/// ValueError if a digit would be lost.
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

// To Python.

nb::object to_str(std::string_view bytes);
/// An int, or else a Decimal.
nb::object to_python(const Number& number);
/// For exactly one encoded subscript.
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

// $LIST.

std::string list_bytes(Any items);
/// With `nested`, an item that holds a list becomes one.
nb::list to_list(std::string_view bytes, bool nested);

}  // namespace caret::python
