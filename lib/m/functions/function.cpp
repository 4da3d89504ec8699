#include "m/functions/function.hpp"

#include <unordered_map>

#include "m/read/lexical.hpp"
#include "m/run/machine.hpp"

namespace caret::m {
namespace {

// Indexes every spelling. A function's key ends in "(", which distinguishes it from a special
// variable of the same name.
std::unordered_map<std::string, const Function*> index_of_functions() {
  std::unordered_map<std::string, const Function*> index;
  for (const auto family : {string_functions(), text_functions(), variable_functions(),
                            number_functions(), list_functions(), math_functions(), bit_functions(),
                            regex_functions(), clock_functions(), date_formatting_functions(),
                            date_parsing_functions(), process_functions(), error_functions()}) {
    for (const Function& function : family) {
      for (std::string_view rest = function.spellings; !rest.empty();) {
        const std::string word{leading(rest, is_letter)};
        index.emplace(function.arguments.empty() ? word : word + '(', &function);
        rest = trim_front(rest.substr(word.size()));
      }
    }
  }
  return index;
}

}  // namespace

Arguments::Arguments(Machine& machine, const Expression& call, std::size_t first, std::size_t end)
    : operands_{call.operands.data(), std::min(call.operands.size(), end)} {
  // Lets emplace_back() construct each result in place. Moving a Value that has just been written
  // would stall the processor.
  struct Evaluation {
    Machine& machine;
    const Expression& operand;
    operator Value() const { return machine.value(operand); }
  };
  if (first > 0) values_.resize(first);
  for (std::size_t i = first; i < size(); ++i)
    values_.emplace_back(Evaluation{machine, operands_[i]});
  machine.set_offset(call.offset);
}

const Function* find_function(std::string_view word, bool called) {
  static const auto index = index_of_functions();
  const auto found = index.find(to_upper(word) + (called ? "(" : ""));
  return found != index.end() ? found->second : nullptr;
}

}  // namespace caret::m
