#include <caret/m_tools.hpp>
#include <caret/pieces.hpp>
#include <charconv>

#include "base/ascii.hpp"
#include "base/full_name.hpp"
#include "base/utf8.hpp"
#include "m/api/memory_device.hpp"
#include "m/run/machine.hpp"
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

}  // namespace

struct Formulas::State {
  State(Context& context, std::string value_delimiter, const RoutinePaths& routines)
      : machine{context, device, routines, symbols}, delimiter{std::move(value_delimiter)} {}
  void bind(const Node& node);

  Symbols symbols;
  MemoryDevice device;
  Machine machine;
  std::string delimiter;
  Ref ref;
  int levels_named = 0;  // The symbols s1 to sN exist, up to this N.
};

Formulas::Formulas(Context& context, std::string delimiter, const RoutinePaths& routines,
                   std::function<void(std::string_view message)> notice)
    : state_{std::make_shared<State>(context, std::move(delimiter), routines)} {
  intern(state_->symbols, "value");
  state_->machine.routines.notice = std::move(notice);
  state_->device.output = [](std::string_view /*bytes*/) {
    throw Error{Errc::command, "an expression cannot WRITE here"};
  };
}

std::function<std::string(const Node&)> Formulas::compile(std::string_view expression) {
  auto code =
      std::make_shared<Expression>(parse_part(Part::expression, expression, state_->symbols));
  return [state = state_, code](const Node& node) {
    Machine& machine = state->machine;
    std::string result;
    const bool succeeded = machine.run_outermost([&] {
      state->bind(node);
      result = machine.value(*code).text();
      state->device.flush();
    });
    if (machine.exit_status) throw Error{Errc::halt, "an expression cannot HALT"};
    if (succeeded) return result;
    throw_failure(machine.error.failure);
  };
}

// Resets all variables for a new node. Every subscript is bound, even those that the expression
// does not mention, because indirection may refer to them.
void Formulas::State::bind(const Node& node) {
  ref = full_ref(node);
  machine.context.set_last_reference(ref);
  while (levels_named < ref.depth()) {
    intern(symbols, 's' + std::to_string(++levels_named));
  }
  for (auto& [name, symbol] : symbols) {
    Tree& variable = symbol.root();
    variable = {};
    if (name == "value") variable.value = Value{node.value()};
    if (const int part = number_after('v', name); part > 0)
      variable.value = part_of_value(node.value(), delimiter, part);
    const int level = number_after('s', name);
    if (level == 0) continue;
    // Nodes may differ in depth. Subscripts beyond this node's depth are empty.
    variable.value = level <= ref.depth() ? ref.subscript(level).str() : "";
  }
}

}  // namespace caret::m
