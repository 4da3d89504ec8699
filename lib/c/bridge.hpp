// Helpers for the C functions, which validate and convert arguments and turn exceptions into status
// codes. Those marked CARET_API are exported only for CaretDB's other libraries, and are
// not part of the public interface.
#pragma once

#include <caret/caret.h>

#include <algorithm>
#include <caret/caret.hpp>
#include <cstring>
#include <span>
#include <string_view>
#include <type_traits>

#include "base/file_path.hpp"

struct caret_database {
  caret::Database database;
};

struct caret_context {
  caret::Context context;
  std::shared_ptr<void> interpreter{};  ///< libcaret-m creates it on first use.
};

struct caret_snapshot {
  caret::Snapshot snapshot;
};

// These macros enclose the definitions of the C functions. For a definition inside a namespace, GCC
// does not apply the visibility that caret.h declares.
#define CARET_C_BEGIN _Pragma("GCC visibility push(default)") extern "C" {
#define CARET_C_END \
  }                 \
  _Pragma("GCC visibility pop")

namespace caret::c {

/// Records the exception being handled for caret_message(), and returns its status.
CARET_API caret_status fail() noexcept;
/// Throws Errc::function for an invalid argument.
[[noreturn]] CARET_API void refuse(std::string_view why);

/// Indirection (@x) is resolved only if `context` is not null.
CARET_API Ref to_ref(const caret_ref* ref, Context* context);
/// Makes room for `size` bytes and a NUL, keeping the content.
void reserve(caret_buffer& buffer, std::size_t size);
/// Replaces the buffer's content. `bytes` must not point into the buffer.
CARET_API void store(caret_buffer* buffer, std::string_view bytes);
/// Stores each name with a line feed after it.
void store_lines(caret_buffer* buffer, const std::vector<std::string>& names);

template <class T>
T& required(T* pointer, std::string_view name) {
  if (pointer == nullptr) refuse(std::string{name} + " is NULL");
  return *pointer;
}

template <class T>
std::span<T> to_span(T* first, std::size_t count, std::string_view name) {
  if (count == 0) return {};
  return {&required(first, name), count};
}

inline std::string_view to_view(caret_bytes bytes) {
  if (bytes.size == 0) return "";
  return {&required(bytes.data, "the data of a caret_bytes"), bytes.size};
}

inline Timeout to_timeout(std::int64_t nanoseconds) {
  return nanoseconds != CARET_FOREVER ? Timeout{std::chrono::nanoseconds{nanoseconds}} : Timeout{};
}

/// Returns a view whose `data` is never NULL.
inline caret_bytes to_bytes(std::string_view bytes) {
  return {bytes.empty() ? "" : bytes.data(), bytes.size()};
}

/// An empty text gives no patterns.
inline std::vector<Pattern> to_patterns(caret_bytes text) {
  return text.size == 0 ? std::vector<Pattern>{} : Pattern::parse_all(to_view(text));
}

inline std::filesystem::path to_file(const char* path) {
  return require_file_path(&required(path, "a path"));
}

inline void check_flags(std::uint32_t flags, std::uint32_t known) {
  if ((flags & ~known) != 0) refuse("unknown flags in " + std::to_string(flags));
}

/// Copies an options struct, which the caller may have compiled against another release. Fields
/// that an older caller lacks become zero. Fields that a newer caller has added must be zero.
template <class Options>
Options to_options(const Options* given) {
  Options options{};
  if (given == nullptr) return options;
  constexpr std::size_t max_plausible_size = 4096;
  if (given->size < sizeof given->size || given->size > max_plausible_size) {
    refuse("options.size must be the size of the options struct");
  }
  const std::string_view bytes{reinterpret_cast<const char*>(given), given->size};
  if (bytes.find_first_not_of('\0', sizeof options) != std::string_view::npos) {
    throw Error{Errc::unimplemented,
                "the options set a field that this version of the library does not support"};
  }
  std::memcpy(&options, given, std::min(sizeof options, given->size));
  return options;
}

/// Runs `action`, which returns a status or void, and converts any exception to a status.
template <class Action>
caret_status catch_errors(const Action& action) noexcept {
  try {
    if constexpr (std::is_void_v<decltype(action())>) {
      action();
      return CARET_OK;
    } else {
      return action();
    }
  } catch (...) {
    return fail();
  }
}

/// Runs `action(Context&)` under catch_errors().
template <class Handle, class Action>
caret_status with_context(Handle* handle, const Action& action) noexcept {
  return catch_errors([&] { return action(required(handle, "context").context); });
}

/// Runs `action(Context&, const Ref&)` under catch_errors().
template <class Action>
caret_status with_node(caret_context* handle, const caret_ref* ref, const Action& action) noexcept {
  return with_context(handle, [&](Context& m) { return action(m, to_ref(ref, &m)); });
}

/// Sets `*handle` to the result of `make`, or to NULL if that throws.
template <class Handle, class Make>
caret_status open_handle(Handle** handle, const Make& make) noexcept {
  return catch_errors([&] {
    required(handle, "the output pointer for the handle") = nullptr;
    *handle = make();
  });
}

}  // namespace caret::c
