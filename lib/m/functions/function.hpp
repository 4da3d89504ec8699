// The table of intrinsic functions and special variables. Each .cpp file in this folder defines the
// rows of one family.
#pragma once

#include <boost/container/small_vector.hpp>
#include <optional>
#include <span>
#include <string_view>

#include "m/data/strings.hpp"
#include "m/read/syntax.hpp"

namespace caret::m {

class Machine;

/// The values of a function's arguments.
class Arguments {
 public:
  /// Evaluates the arguments at the indexes [first, end).
  Arguments(Machine& machine, const Expression& call, std::size_t first = 0,
            std::size_t end = nowhere);

  [[nodiscard]] std::size_t size() const { return operands_.size(); }
  [[nodiscard]] bool has(std::size_t i) const { return i < size() && operands_[i].present(); }
  [[nodiscard]] const Value& operator[](std::size_t i) const { return values_[i]; }
  [[nodiscard]] std::string_view text(std::size_t i, std::string_view fallback = "") const {
    return has(i) ? values_[i].text() : fallback;
  }
  [[nodiscard]] int integer(std::size_t i, int fallback = 0) const {
    return has(i) ? (*this)[i].integer() : fallback;
  }
  /// Returns the optional `from,to` pair at arguments `i` and `i + 1`. `count()` is called to get
  /// the position that * stands for.
  template <class Count>
  [[nodiscard]] Span span(std::size_t i, Count count) const {
    const auto position = [&](std::size_t at, std::int64_t fallback) {
      if (!has(at)) return fallback;
      const bool from_end = operands_[at].form == Form::from_end;
      return integer(at) + (from_end ? static_cast<std::int64_t>(count()) : 0);
    };
    const std::int64_t first = position(i, 1);
    return {first, position(i + 1, first)};
  }
  [[nodiscard]] bool counts_from_end(std::size_t i) const {
    return i < size() && operands_[i].form == Form::from_end;
  }

 private:
  std::span<const Expression> operands_;
  boost::container::small_vector<Value, 4> values_;
};

/// The input to Function::assign, for a SET of a function or a special variable.
struct Assignment {
  Machine& machine;
  const Arguments& arguments;
  const Value& value;
  /// The current value of the variable in the first argument, for `assign` to modify. If it is
  /// nullopt afterwards, nothing is stored.
  std::optional<Value> contents{};

  [[nodiscard]] std::string& text() {
    return (contents ? *contents : contents.emplace()).mutable_text();
  }
};

/// One row of the table: an intrinsic function or a special variable.
struct Function {
  std::string_view spellings;  ///< Separated by spaces, with the full name first.
  /// The signature, with one letter per argument. A lower-case letter is optional: the call may end
  /// before it. A final * repeats the letter before it. A special variable's signature is empty.
  ///   E  an expression                      V  a variable
  ///   O  an expression, or omitted          L  label+offset^routine
  ///   P  a position: expression, * or *-n   S  condition:value, for $SELECT
  ///   I  an item of $LISTBUILD              C  case:value or :value, for $CASE
  ///   T  a variable, or omitted
  std::string_view arguments;
  Value (*evaluate)(Machine& machine, const Expression& call);
  void (*assign)(Assignment& assignment) = nullptr;  ///< Null if it cannot be SET.

  [[nodiscard]] std::string_view name() const { return spellings.substr(0, spellings.find(' ')); }
  /// Whether this is $LISTBUILD, which has no `assign` because a SET of it sets every argument.
  [[nodiscard]] bool takes_items() const { return arguments.starts_with('I'); }
};

/// Adapts a function that needs only the values of its arguments to Function::evaluate.
template <Value (*compute)(const Arguments&)>
Value pure(Machine& machine, const Expression& call) {
  return compute(Arguments{machine, call});
}

/// Looks up a function if `called`, and otherwise a special variable. Returns null if not found.
[[nodiscard]] const Function* find_function(std::string_view word, bool called);
/// The methods of %SYSTEM.Process, and the members of an exception. find_function() has neither.
std::span<const Function> process_methods();
std::span<const Function> exception_members();

std::span<const Function> string_functions();
std::span<const Function> text_functions();
std::span<const Function> variable_functions();
std::span<const Function> number_functions();
std::span<const Function> list_functions();
std::span<const Function> math_functions();
std::span<const Function> bit_functions();
std::span<const Function> regex_functions();
std::span<const Function> clock_functions();
std::span<const Function> date_formatting_functions();
std::span<const Function> date_parsing_functions();
std::span<const Function> process_functions();
std::span<const Function> error_functions();

}  // namespace caret::m
