#pragma once

#include <caret/context.hpp>
#include <string>
#include <utility>
#include <vector>

#include "m/interrupt.hpp"
#include "m/syntax.hpp"

namespace caret::m {

/// Gives values to expressions and references to variables, in M's order of evaluation.
class Evaluator {
 public:
  /// `interrupt` may be null.
  Evaluator(Context& context, const Interrupt* interrupt) : m_{context}, interrupt_{interrupt} {}

  [[nodiscard]] std::string value(const Expression& expression);
  [[nodiscard]] std::string value(const Atom& atom);
  [[nodiscard]] std::vector<std::string> values(const std::vector<Expression>& expressions);
  /// Evaluates subscripts and indirection. A naked reference stays naked until it is used.
  [[nodiscard]] Ref resolve(const Variable& variable);
  /// The same for a reference's text.
  [[nodiscard]] Ref resolve(std::string_view text);

  bool test = true;  ///< $TEST.

  /// Forgets where the last line stopped.
  void begin_line() { place_ = {}; }
  /// After a failure, the offset in the line of the innermost part that was running.
  [[nodiscard]] std::size_t fault() const { return place_.offset; }

  /// Runs `step` as the part of the line at `offset`.
  template <class Step>
  auto at(std::size_t offset, Step step) {
    return run_in(moved_to(offset), step);
  }
  /// Gives `step` what `parse` makes of the text of an indirection.
  template <class Parse, class Step>
  auto indirectly(std::string_view text, Parse parse, Step step) {
    return run_in(inside(text), [&] {
      decltype(parse(text)) parsed;
      try {
        parsed = parse(text);
      } catch (const Error& error) {
        throw in_indirection(text, error);
      }
      return step(parsed);
    });
  }

 private:
  struct Place {
    std::size_t offset = 0;
    int depth = 0;
    int indirections = 0;
  };

  // A failure leaves place_ where it happened.
  template <class Step>
  auto run_in(Place place, Step step) {
    const Place outer = std::exchange(place_, place);
    auto result = step();
    place_ = outer;
    return result;
  }
  [[nodiscard]] Place moved_to(std::size_t offset) const;
  [[nodiscard]] Place deeper(std::size_t offset) const;
  [[nodiscard]] Place inside(std::string_view text) const;
  [[nodiscard]] static Error in_indirection(std::string_view text, const Error& error);

  static std::string operand(const std::string& literal) { return literal; }
  std::string operand(Special special);
  std::string operand(const std::unique_ptr<Variable>& variable);
  std::string operand(const Expression& expression) { return value(expression); }

  // In functions.cpp.
  std::string operand(const Call& call);
  Ref subject(const Call& call);
  std::optional<Ref> target(const Call& call);
  Direction direction(const Call& call);
  std::string data(const Call& call);
  std::string get(const Call& call);
  std::string increment(const Call& call);
  std::string name(const Call& call);
  std::string order(const Call& call);
  std::string query(const Call& call);
  std::string ref_in_kind(const Call& call);
  std::string select(const Call& call);

  Context& m_;
  const Interrupt* interrupt_;
  Place place_;
};

}  // namespace caret::m
