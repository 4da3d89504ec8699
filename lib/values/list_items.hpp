// The bytes of one $LIST item: a length, a type and data, least significant byte first.
//
//   01                         omitted
//   n type data                n counts all three
//   00 n16 type data           n counts type and data
//   00 00 00 n32 type data
//
// What is exported here serves libcaret-formats and the tools. It is no part of the interface.
#pragma once

#include <caret/list.hpp>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace caret::values {

/// How deep $lb() may nest in text. As bytes, lists nest to any depth.
inline constexpr int max_list_depth = 64;

CARET_API void append_little_endian(std::string& out, std::uint64_t number, std::size_t size);

/// Whether a string needs 16 bits a character.
CARET_API bool is_wide(std::u16string_view text);

/// Appends `item` in the form that IRIS gives it.
CARET_API void append_item(std::string& list, const ListItem& item);

/// Takes an item off the front of `list`, if one is there.
CARET_API std::optional<ListItem> take_item(std::string_view& list);

/// The size of the first item, going by its length alone; 0 if it does not fit.
CARET_API std::size_t item_size(std::string_view list) noexcept;

/// The bytes of the first item, if that is an 8-bit string of under 254, as most are.
inline std::optional<std::string_view> short_string(std::string_view list) noexcept {
  if (list.size() < 2 || list[1] != '\1') return std::nullopt;
  const auto size = static_cast<unsigned char>(list.front());
  return size >= 2 && size <= list.size() ? std::optional{list.substr(2, size - 2U)} : std::nullopt;
}

/// The item for some text, unless that is not UTF-8.
CARET_API std::optional<ListItem> text_item(std::string_view text);

/// An item as UTF-8. Half of a surrogate pair becomes U+FFFD.
CARET_API std::string item_text(const ListItem& item);

/// Whether `bytes` are a %Status that reports an error: "0 " and a list of lists.
CARET_API bool is_status(std::string_view bytes);

/// Errc::list for the item that starts `rest`, a tail of `list`.
[[noreturn]] CARET_API void refuse_list(std::string_view list, std::string_view rest);

/// Errc::max_string if a value of this size could not be stored.
CARET_API void require_storable(std::size_t size);

/// As M code has it: 1.5, 1E+300, INF or NAN.
CARET_API std::string double_text(double real);

}  // namespace caret::values
