#include "m/evaluator.hpp"

#include <unistd.h>

#include "m/operators.hpp"
#include "m/parser.hpp"

namespace caret::m {

std::string Evaluator::value(const Expression& expression) {
  std::string result = value(expression.terms.front().atom);
  for (std::size_t i = 1; i < expression.terms.size(); ++i) {
    const Term& term = expression.terms[i];
    result = at(term.offset, [&] {
      if (term.joiner == Operator::and_then && !is_true(result)) return from_truth(false);
      if (term.joiner == Operator::or_else && is_true(result)) return from_truth(true);
      apply(term.joiner, result, value(term.atom));
      if (term.negated) apply('\'', result);
      return std::move(result);
    });
  }
  return result;
}

std::string Evaluator::value(const Atom& atom) {
  return run_in(deeper(atom.offset), [&] {
    std::string result = std::visit([&](const auto& part) { return operand(part); }, atom.value);
    for (const char unary : atom.unary) apply(unary, result);
    return result;
  });
}

std::vector<std::string> Evaluator::values(const std::vector<Expression>& expressions) {
  std::vector<std::string> results;
  results.reserve(expressions.size());
  for (const Expression& expression : expressions) results.push_back(value(expression));
  return results;
}

Ref Evaluator::resolve(const Variable& variable) {
  return at(variable.offset, [&] {
    Ref ref = variable.indirect ? resolve(value(*variable.indirect)) : variable.name;
    if (!variable.environment.empty()) {
      const std::vector<std::string> parts = values(variable.environment);
      const auto second = parts.size() > 1 ? std::optional{parts[1]} : std::nullopt;
      ref = ref.in(Environment{parts[0], second, variable.brackets});
    }
    for (const Expression& subscript : variable.subscripts) ref.append(value(subscript));
    return ref;
  });
}

Ref Evaluator::resolve(std::string_view text) {
  return indirectly(text, parse_variable, [this](const Variable& named) { return resolve(named); });
}

std::string Evaluator::operand(Special special) {
  switch (special) {
    case Special::job:
      return std::to_string(getpid());
    case Special::name_space:
      return m_.current_namespace();
    case Special::test:
      return from_truth(test);
    case Special::tlevel:
      return std::to_string(m_.tlevel());
    case Special::zreference:
      break;
  }
  const std::optional<Ref> last = m_.last_reference();
  return last ? last->str() : "";
}

std::string Evaluator::operand(const std::unique_ptr<Variable>& variable) {
  if (!variable->indirect || !variable->subscripts.empty()) return m_.value(resolve(*variable));
  return indirectly(value(*variable->indirect), parse_expression,
                    [this](const Expression& expression) { return value(expression); });
}

Evaluator::Place Evaluator::moved_to(std::size_t offset) const {
  if (interrupt_ != nullptr) interrupt_->check();
  Place place = place_;
  // Offsets inside an indirection's text mean nothing in the line.
  if (place.indirections == 0) place.offset = offset;
  return place;
}

Evaluator::Place Evaluator::deeper(std::size_t offset) const {
  Place place = moved_to(offset);
  if (++place.depth > max_nesting) throw Error{Errc::syntax, too_deep()};
  return place;
}

Evaluator::Place Evaluator::inside(std::string_view text) const {
  Place place = place_;
  if (++place.indirections > limits::max_indirection_depth) {
    throw Error{Errc::syntax, "indirection nested more than " +
                                  std::to_string(limits::max_indirection_depth) +
                                  " levels deep: does `" + excerpt(text) + "` refer to itself?"};
  }
  return place;
}

Error Evaluator::in_indirection(std::string_view text, const Error& error) {
  return Error{error.code(),
               "in the indirect text `" + excerpt(text) + "`: " + std::string{error.detail()}};
}

}  // namespace caret::m
