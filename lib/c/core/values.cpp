// Pieces, lists and bit strings.
#include <caret/bits.hpp>
#include <caret/list.hpp>
#include <caret/pieces.hpp>

#include "c/bridge.hpp"

namespace caret::c {
namespace {

List to_list(caret_bytes bytes) { return List::from_bytes(std::string{to_view(bytes)}); }

List::Item to_item(int as, std::string_view item) {
  if (as == CARET_ITEM_OMITTED) return {};
  if (as == CARET_ITEM_TEXT) return item;
  if (as == CARET_ITEM_BYTES) return List::Item::from_bytes(item);
  if (as != CARET_ITEM_NUMBER) refuse("`as` is none of the CARET_ITEM_ constants");
  if (const std::optional<Number> number = Number::canonical(item)) return *number;
  throw Error{Errc::illegal_value, excerpt(item) + " is not a canonical number"};
}

std::string from_item(int as, const List::Item& item) {
  if (as == CARET_ITEM_TEXT) return item.text();
  if (as == CARET_ITEM_BYTES) return item.bytes();
  if (as != CARET_ITEM_NUMBER)
    refuse("`as` must be CARET_ITEM_TEXT, CARET_ITEM_NUMBER or CARET_ITEM_BYTES");
  return item.number().str();
}

}  // namespace

CARET_C_BEGIN

caret_status caret_piece(caret_bytes text, caret_bytes delimiter, int64_t first, int64_t last,
                         caret_bytes* piece) {
  return catch_errors([&] {
    const std::string_view found = caret::piece(to_view(text), to_view(delimiter), first, last);
    required(piece, "piece") = {found.empty() ? "" : found.data(), found.size()};
  });
}

caret_status caret_count_pieces(caret_bytes text, caret_bytes delimiter, size_t* count) {
  return catch_errors(
      [&] { required(count, "count") = count_pieces(to_view(text), to_view(delimiter)); });
}

caret_status caret_set_piece(caret_bytes text, caret_bytes delimiter, int64_t first, int64_t last,
                             caret_bytes value, caret_buffer* changed) {
  return catch_errors([&] {
    std::string copy{to_view(text)};
    set_piece(copy, to_view(delimiter), first, last, to_view(value));
    store(changed, copy);
  });
}

caret_status caret_list_length(caret_bytes list, size_t* length) {
  return catch_errors([&] { required(length, "length") = to_list(list).size(); });
}

caret_status caret_list_get(caret_bytes list, size_t position, int as, caret_buffer* item) {
  return catch_errors([&]() -> caret_status {
    const List items = to_list(list);
    const List::Item found = items[position];
    if (found.omitted()) return position > items.size() ? CARET_END : CARET_NO_VALUE;
    store(item, from_item(as, found));
    return CARET_OK;
  });
}

caret_status caret_list_set(caret_bytes list, size_t position, int as, caret_bytes item,
                            caret_buffer* changed) {
  return catch_errors(
      [&] { store(changed, to_list(list).set(position, to_item(as, to_view(item))).bytes()); });
}

caret_status caret_list_literal(caret_bytes list, caret_buffer* literal) {
  return catch_errors([&] { store(literal, to_list(list).str()); });
}

caret_status caret_bit(caret_bytes bits, size_t position, int* bit) {
  return catch_errors(
      [&] { required(bit, "bit") = BitString{to_view(bits)}.test(position) ? 1 : 0; });
}

caret_status caret_bit_count(caret_bytes bits, size_t* size, size_t* ones) {
  return catch_errors([&] {
    const BitString string{to_view(bits)};
    required(size, "size") = string.size();
    required(ones, "ones") = string.ones();
  });
}

CARET_C_END
}  // namespace caret::c
