// The table of intrinsic functions and special variables. Each file here holds one family of rows.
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
  /// Evaluates those from `first` up to `end`.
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
  /// The optional `from,to` that start at `i`. `count()` tells what * stands for.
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

/// What SET of a function or a special variable has to work with.
struct Assignment {
  Machine& machine;
  const Arguments& arguments;
  const Value& value;
  /// The value of the first argument, a variable. If it is left empty, nothing is stored.
  std::optional<Value> contents{};

  [[nodiscard]] std::string& text() {
    return (contents ? *contents : contents.emplace()).mutable_text();
  }
};

struct Function {
  std::string_view spellings;  ///< The full name first.
  /// A letter for each argument, in lower case if the call may end before it; a last * repeats the
  /// letter before it. A special variable has none.
  ///   E  an expression      O  the same or nothing    P  the same, * or *-n   I  an item of a list
  ///   V  a variable         S  condition:value        C  the same or :value   L  label+n^routine
  std::string_view arguments;
  Value (*evaluate)(Machine& machine, const Expression& call);
  void (*assign)(Assignment& assignment) = nullptr;

  [[nodiscard]] std::string_view name() const { return spellings.substr(0, spellings.find(' ')); }
};

/// For a row whose function looks at nothing but the values of its arguments.
template <Value (*compute)(const Arguments&)>
Value pure(Machine& machine, const Expression& call) {
  return compute(Arguments{machine, call});
}

/// Null if there is none. `called` tells a function from a special variable.
[[nodiscard]] const Function* find_function(std::string_view word, bool called);
[[nodiscard]] const Function& ref_in_kind_method();

std::span<const Function> string_functions();
std::span<const Function> text_functions();
std::span<const Function> variable_functions();
std::span<const Function> number_functions();
std::span<const Function> list_functions();
std::span<const Function> date_functions();
std::span<const Function> process_functions();

}  // namespace caret::m
