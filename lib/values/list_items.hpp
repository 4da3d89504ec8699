// The bytes of one $LIST item: a length, a type and data, least significant byte first.
//
//   01                         omitted
//   n type data                n counts all three
//   00 n16 type data           n counts type and data
//   00 00 00 n32 type data
#pragma once

#include <caret/list.hpp>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace caret::values {

/// How deep $lb() may nest in text. As bytes, lists nest to any depth.
inline constexpr int max_list_depth = 64;

void append_little_endian(std::string& out, std::uint64_t number, std::size_t size);

/// Whether a string needs 16 bits a character.
bool is_wide(std::u16string_view text);

/// Appends `item` in the form that IRIS gives it.
void append_item(std::string& list, const ListItem& item);

/// Takes an item off the front of `list`, if one is there.
std::optional<ListItem> take_item(std::string_view& list);

}  // namespace caret::values
