#pragma once

#include <cstddef>

/// Exceeding a limit throws an Error that names the limit. The exception is max_name_length: longer
/// names are silently truncated, as in M.
namespace caret::limits {

inline constexpr std::size_t max_name_length = 31;
inline constexpr std::size_t max_key_bytes = 2048;  ///< Applies to Ref::key(), except for locals.
inline constexpr std::size_t max_value_bytes = std::size_t{64} << 20U;
inline constexpr int max_subscripts = 255;
inline constexpr int max_transaction_depth = 255;
inline constexpr int max_indirection_depth = 64;
inline constexpr int max_lock_count = 32766;
inline constexpr std::size_t max_namespaces = 1000;
inline constexpr std::size_t max_namespace_length = 255;
inline constexpr std::size_t max_note_bytes = 4096;

}  // namespace caret::limits
