#include <caret/error.hpp>
#include <caret/limits.hpp>
#include <caret/list.hpp>
#include <ostream>

#include "values/list_items.hpp"

namespace caret {
namespace {

ListItem decoded_item(std::string_view encoded) {
  return values::take_item(encoded).value_or(ListItem{});
}

/// Removes the items before `position` from `list`. Returns how many of those items were missing
/// because the list is too short.
std::size_t skip_to_item(std::string_view& list, std::size_t position) {
  if (position == 0) throw Error{Errc::function, "a list's positions count from 1"};
  return position - 1 - values::drop_items(list, position - 1);
}

}  // namespace

List::Item::Item(std::string_view text) {
  const std::optional<ListItem> item = values::text_item(text);
  if (!item) throw Error{Errc::illegal_value, excerpt(text) + " is not UTF-8; give it as bytes"};
  encoded_ = make_list({*item});
}

List::Item::Item(const Number& number) : encoded_{make_list({number})} {}

List::Item List::Item::from_bytes(std::string_view bytes) {
  Item item;
  item.encoded_ = make_list({std::string{bytes}});
  return item;
}

bool List::Item::is_number() const {
  const ListItem item = decoded_item(encoded_);
  return std::holds_alternative<Number>(item) || std::holds_alternative<double>(item);
}

bool List::Item::is_list() const {
  const ListItem item = decoded_item(encoded_);
  const auto* data = std::get_if<std::string>(&item);
  return data != nullptr && !data->empty() && caret::is_list(*data);
}

std::string List::Item::text() const { return values::item_text(decoded_item(encoded_)); }

std::string List::Item::bytes() const {
  ListItem item = decoded_item(encoded_);
  auto* data = std::get_if<std::string>(&item);
  return data != nullptr ? std::move(*data) : values::item_text(item);
}

List::Item List::iterator::operator*() const {
  Item item;
  if (!rest_.empty()) item.encoded_ = rest_.substr(0, values::item_size(rest_));
  return item;
}

List::iterator& List::iterator::operator++() {
  rest_.remove_prefix(values::item_size(rest_));
  return *this;
}

List List::from_bytes(std::string bytes) {
  std::string_view rest = bytes;
  // Decode every item, only to validate it.
  while (values::take_item(rest)) {
  }
  if (!rest.empty()) values::refuse_list(bytes, rest);
  List list;
  list.bytes_ = std::move(bytes);
  return list;
}

std::size_t List::size() const { return static_cast<std::size_t>(std::distance(begin(), end())); }

List::Item List::operator[](std::size_t position) const {
  iterator item = begin();
  skip_to_item(item.rest_, position);
  return *item;
}

List::iterator List::begin() const {
  iterator first;
  first.rest_ = bytes_;
  return first;
}

List& List::append(const Item& item) {
  values::require_storable(bytes_.size() + item.encoded_.size());
  bytes_ += item.encoded_;
  return *this;
}

List& List::set(std::size_t position, const Item& item) {
  std::string_view rest = bytes_;
  const std::size_t missing = skip_to_item(rest, position);
  const std::size_t old_size = values::item_size(rest);
  values::require_storable(missing);
  values::require_storable(bytes_.size() - old_size + missing + item.encoded_.size());
  bytes_.replace(bytes_.size() - rest.size(), old_size, std::string(missing, '\1') + item.encoded_);
  return *this;
}

std::ostream& operator<<(std::ostream& out, const List& list) { return out << list.str(); }

std::string make_list(const std::vector<ListItem>& items) {
  std::string list;
  for (const ListItem& item : items) values::append_item(list, item);
  return list;
}

std::vector<ListItem> list_items(std::string_view bytes) {
  std::vector<ListItem> items;
  std::string_view rest = bytes;
  while (std::optional<ListItem> item = values::take_item(rest)) items.push_back(std::move(*item));
  if (!rest.empty()) values::refuse_list(bytes, rest);
  return items;
}

bool is_list(std::string_view bytes) {
  while (!bytes.empty()) {
    if (const auto text = values::short_string(bytes)) {
      bytes.remove_prefix(text->size() + 2);
    } else if (!values::take_item(bytes)) {
      return false;
    }
  }
  return true;
}

}  // namespace caret
