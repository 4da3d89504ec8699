// The limits on names, keys, values and nesting.
#pragma once

#include <cstddef>

/// Exceeding a limit throws an Error that names the limit. The exception is max_name_length: longer
/// names are silently truncated, as in M.
namespace caret::limits {

inline constexpr std::size_t max_name_length = 31;  ///< Of a variable.
inline constexpr std::size_t max_key_bytes = 2048;  ///< Applies to Ref::key(), except for locals.
/// The size of one value.
inline constexpr std::size_t max_value_bytes = std::size_t{64} << 20U;
inline constexpr int max_subscripts = 255;           ///< In one reference.
inline constexpr int max_transaction_depth = 255;    ///< Nested transactions.
inline constexpr int max_indirection_depth = 64;     ///< Nested uses of @.
inline constexpr int max_lock_count = 32766;         ///< How often a Context can hold one lock.
inline constexpr std::size_t max_namespaces = 1000;  ///< In one database.
inline constexpr std::size_t max_namespace_length = 255;  ///< Of a namespace's name.
inline constexpr std::size_t max_note_bytes = 4096;       ///< See Context::set_note().

}  // namespace caret::limits
