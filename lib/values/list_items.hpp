// Encodes and decodes $LIST items. An item is a length, a type byte and data. Integers are
// little-endian.
//
//   01                         an omitted item
//   n type data                n counts itself, the type and the data
//   00 n16 type data           n counts the type and the data
//   00 00 00 n32 type data     the same, with a 32-bit n
//
// These functions are exported for libcaret-formats and the tools, but they are not part of the
// public API.
#pragma once

#include <caret/list.hpp>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace caret::values {

enum class ItemType : char {
  string = 1,
  wide_string = 2,
  integer = 4,
  negative_integer = 5,
  decimal = 6,
  negative_decimal = 7,
  ieee = 8,          ///< A double, or in up to 4 bytes a float with its low zero bytes omitted.
  short_double = 9,  ///< A double with its low zero bytes omitted.
};

/// The maximum nesting of $lb() in text. The binary encoding has no such limit.
inline constexpr int max_list_depth = 64;

CARET_API void append_little_endian(std::string& out, std::uint64_t number, std::size_t size);

/// Returns whether `text` has a character above U+00FF, and so needs 16 bits per character.
CARET_API bool is_wide(std::u16string_view text);

/// Appends `item`, encoded as IRIS encodes it.
CARET_API void append_item(std::string& list, const ListItem& item);

/// Removes the first item from `list` and returns it. If `list` is empty or the item is malformed,
/// returns nullopt and leaves `list` unchanged.
CARET_API std::optional<ListItem> take_item(std::string_view& list);

/// Returns the size of the first item from its length field, without checking its type or data.
/// Returns 0 if `list` is empty, or if the length is invalid or runs past the end.
CARET_API std::size_t item_size(std::string_view list) noexcept;

/// Removes up to `count` items from a valid list, and returns how many it removed.
inline std::size_t drop_items(std::string_view& list, std::size_t count) noexcept {
  std::size_t dropped = 0;
  for (; dropped < count && !list.empty(); ++dropped) list.remove_prefix(item_size(list));
  return dropped;
}

/// Returns the number of items in a valid list.
inline std::size_t item_count(std::string_view list) noexcept { return drop_items(list, SIZE_MAX); }

/// Fast path for the most common item, an 8-bit string shorter than 254 bytes. Returns the first
/// item's data if it is such a string, and nullopt otherwise.
inline std::optional<std::string_view> short_string(std::string_view list) noexcept {
  if (list.size() < 2 || list[1] != '\1') return std::nullopt;
  const auto size = static_cast<unsigned char>(list.front());
  return size >= 2 && size <= list.size() ? std::optional{list.substr(2, size - 2U)} : std::nullopt;
}

inline bool is_nonempty_list(std::string_view value) {
  // Cheap test first: a list starts with an item length, whereas the first byte of a text is
  // usually larger than the text's size.
  return !value.empty() && static_cast<unsigned char>(value.front()) <= value.size() &&
         is_list(value);
}

/// Converts UTF-8 text to a string item. Returns nullopt if `text` is not valid UTF-8.
CARET_API std::optional<ListItem> text_item(std::string_view text);

/// Converts an item to UTF-8 text. An unpaired surrogate becomes U+FFFD.
CARET_API std::string item_text(const ListItem& item);

/// Returns whether `bytes` are a %Status that reports an error: "0 " followed by a list of lists.
CARET_API bool is_status(std::string_view bytes);

/// Throws Errc::list for the malformed item at the start of `rest`, which is a suffix of `list`.
[[noreturn]] CARET_API void refuse_list(std::string_view list, std::string_view rest);

/// Throws Errc::max_string if a value of `size` bytes is too long to store.
CARET_API void require_storable(std::size_t size);

/// Formats a double as it is written in M code: 1.5, 1E+300, INF or NAN.
CARET_API std::string double_text(double real);

}  // namespace caret::values
