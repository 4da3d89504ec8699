#include "formats/read/json_list.hpp"

#include <charconv>

#include "values/list_items.hpp"

namespace caret::formats {

std::optional<std::string> JsonList::take(JsonEvent event, std::string_view text,
                                          FilePosition position) {
  try {
    if (state_ == State::item) return take_item(event, text);
    take_in_object(event, text);
    return std::nullopt;
  } catch (const Error& error) {
    input_.fail(position, error.detail());
  }
}

std::optional<std::string> JsonList::take_item(JsonEvent event, std::string_view text) {
  if (event == JsonEvent::open_array) {
    if (std::ssize(open_lists_) == values::max_list_depth) {
      throw Error{Errc::format, "lists are nested more than 64 deep"};
    }
    open_lists_.emplace_back();
  } else if (event == JsonEvent::close_array) {
    std::string list = std::move(open_lists_.back());
    open_lists_.pop_back();
    total_bytes_ -= list.size();
    if (open_lists_.empty()) return list;
    add(std::move(list));
  } else if (event == JsonEvent::open_object) {
    state_ = State::object_key;
  } else if (event == JsonEvent::number) {
    add_number(text);
  } else {
    add(event == JsonEvent::null ? ListItem{} : values::text_item(text).value_or(ListItem{}));
  }
  return std::nullopt;
}

void JsonList::take_in_object(JsonEvent event, std::string_view text) {
  double real = 0;
  const auto is_double = [&] {
    const std::from_chars_result read = std::from_chars(text.begin(), text.end(), real);
    return read.ec == std::errc{} && read.ptr == text.end();
  };
  if (state_ == State::object_key && event == JsonEvent::key &&
      (text == "double" || text == "number")) {
    state_ = text == "double" ? State::double_text : State::number_text;
  } else if (state_ == State::number_text && is_scalar(event)) {
    add_number(text);
    state_ = State::object_end;
  } else if (state_ == State::double_text && is_scalar(event) && is_double()) {
    add(real);
    state_ = State::object_end;
  } else if (state_ == State::object_end && event == JsonEvent::close_object) {
    state_ = State::item;
  } else {
    throw Error{Errc::format,
                R"(an object in a list must be like {"double": "1.5"} or {"number": "15"})"};
  }
}

void JsonList::add_number(std::string_view text) {
  const std::optional<Number> number = Number::canonical(text);
  if (!number) throw Error{Errc::format, excerpt(text) + " is not a number that M holds exactly"};
  add(*number);
}

void JsonList::add(const ListItem& item) {
  const std::size_t before = open_lists_.back().size();
  values::append_item(open_lists_.back(), item);
  total_bytes_ += open_lists_.back().size() - before;
  values::require_storable(total_bytes_);
}

}  // namespace caret::formats
