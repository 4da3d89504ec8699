#include "m/formulas.hpp"

#include <charconv>

#include "base/ascii.hpp"
#include "base/full_name.hpp"
#include "hints/remedies.hpp"
#include "m/runtime_error.hpp"

namespace caret::m {
namespace {

// Returns N for a variable named sN, and 0 for any other name.
int subscript_level_of(std::string_view name) {
  if (!name.starts_with('s')) return 0;
  int level = 0;
  const char* const end = name.data() + name.size();
  return std::from_chars(name.data() + 1, end, level).ptr == end ? level : 0;
}

// Adapts an error message to formulas. An undefined variable such as `v3` was probably meant as the
// table column of that name, so the message explains how to compute that column.
std::string explain_error(const std::runtime_error& error) {
  const auto* own = dynamic_cast<const Error*>(&error);
  if (own != nullptr && (own->code() == Errc::protect || own->code() == Errc::command)) {
    return "<PROTECT> an expression cannot write";
  }
  std::string text = own != nullptr ? cli::message_for_command(*own) : error.what();
  constexpr std::string_view start = "<UNDEFINED> v";
  const std::string part{text.starts_with(start)
                             ? leading(std::string_view{text}.substr(start.size()), is_digit)
                             : ""};
  if (part.empty()) return text;
  return text + "; that column is $piece(value,\"^\"," + part + ") or $listget(value," + part + ')';
}

}  // namespace

void Formulas::NoDevice::write_uncounted(std::string_view /*bytes*/) {
  throw RuntimeError{"<COMMAND>", "an expression cannot WRITE here"};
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
    const int level = subscript_level_of(name);
    if (level == 0) continue;
    // Nodes may differ in depth. Subscripts beyond this node's depth are empty.
    variable.value = level <= ref_.depth() ? ref_.subscript(level).str() : "";
  }
}

}  // namespace caret::m
