#include "m/formulas.hpp"

#include <caret/pieces.hpp>
#include <charconv>

#include "base/ascii.hpp"
#include "base/full_name.hpp"
#include "base/utf8.hpp"
#include "values/list_items.hpp"

namespace caret::m {
namespace {

// Returns N for a variable that is named `letter` followed by N, and 0 for any other name.
int number_after(char letter, std::string_view name) {
  if (!name.starts_with(letter)) return 0;
  int number = 0;
  const char* const end = name.data() + name.size();
  return std::from_chars(name.data() + 1, end, number).ptr == end ? number : 0;
}

// Returns the $LIST item or the piece that a table shows in the column vN, or "" if there is none.
// A nested list stays a list, so that $LIST can look inside it.
std::string part_of_value(std::string_view value, std::string_view delimiter, int number) {
  if (!values::is_nonempty_list(value)) {
    if (delimiter.empty()) return std::string{number == 1 ? value : ""};
    return std::string{piece(value, delimiter, number)};
  }
  for (; number > 1 && !value.empty(); --number) value.remove_prefix(values::item_size(value));
  const ListItem item = values::take_item(value).value_or(ListItem{});
  const auto* bytes = std::get_if<std::string>(&item);
  return bytes != nullptr && (is_utf8(*bytes) || is_list(*bytes)) ? *bytes
                                                                  : values::item_text(item);
}

std::string explain_error(const std::runtime_error& error) {
  const auto* own = dynamic_cast<const Error*>(&error);
  if (own != nullptr && (own->code() == Errc::protect || own->code() == Errc::command)) {
    return "<PROTECT> an expression cannot write";
  }
  return error.what();
}

}  // namespace

void Formulas::NoDevice::write_uncounted(std::string_view /*bytes*/) {
  throw Error{Errc::command, "an expression cannot WRITE here"};
}

std::function<Value(const Node&)> Formulas::compile(std::string name, std::string_view text) {
  auto code = std::make_shared<Expression>();
  try {
    *code = parse_part(Part::expression, trim(text), machine_.symbols);
  } catch (const Error& error) {
    const std::size_t column =
        text.size() - trim_front(text).size() + error.offset().value_or(0) + 1;
    throw Error{error.code(), name + ": " + excerpt(text) + ", column " + std::to_string(column) +
                                  ": " + std::string{error.detail()}};
  }
  return [this, code, name = std::move(name)](const Node& node) {
    try {
      bind(node);
      return machine_.value(*code);
    } catch (const std::runtime_error& error) {
      throw std::runtime_error{name + ", at " + excerpt(node.name()) + ": " + explain_error(error)};
    }
  };
}

// Resets all variables for a new node. Every subscript is bound, even those that the expression
// does not mention, because indirection may refer to them.
void Formulas::bind(const Node& node) {
  ref_ = full_ref(node);
  machine_.context.set_last_reference(ref_);
  while (levels_named_ < ref_.depth()) {
    intern(machine_.symbols, 's' + std::to_string(++levels_named_));
  }
  for (auto& [name, symbol] : machine_.symbols) {
    Tree& variable = symbol.root();
    variable = {};
    if (name == "value") variable.value = Value{node.value()};
    if (const int part = number_after('v', name); part > 0)
      variable.value = part_of_value(node.value(), delimiter_, part);
    const int level = number_after('s', name);
    if (level == 0) continue;
    // Nodes may differ in depth. Subscripts beyond this node's depth are empty.
    variable.value = level <= ref_.depth() ? ref_.subscript(level).str() : "";
  }
}

}  // namespace caret::m
