// The $LIST values of Caché and IRIS. Link Caret::formats. The rules of caret.hpp hold here too.
#pragma once

#include <caret/export.h>

#include <caret/number.hpp>
#include <caret/text.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace caret {

/// An item: omitted, a string of bytes (a nested list is one), a wide string, a decimal number or
/// a $DOUBLE. So 4.5 makes a $DOUBLE, and Number{4.5} what $LISTBUILD(4.5) does.
using ListItem = std::variant<std::monostate, std::string, std::u16string, Number, double>;

/// $LISTBUILD. No items make the empty string. Errc::max_string if the list is too long to store.
[[nodiscard]] CARET_API std::string make_list(const std::vector<ListItem>& items);

/// A list's items. Errc::list, with an offset, if `bytes` are not a list.
[[nodiscard]] CARET_API std::vector<ListItem> list_items(std::string_view bytes);

/// $LISTVALID: whether list_items() would succeed.
[[nodiscard]] CARET_API bool is_list(std::string_view bytes);

/// `bytes` as $lb("a",1,,$lb(2)), provided that loading this text gives the same bytes again.
[[nodiscard]] CARET_API std::optional<std::string> list_literal(std::string_view bytes,
                                                                Charset charset = Charset::utf8);

}  // namespace caret
