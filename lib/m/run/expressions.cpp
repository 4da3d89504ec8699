// Evaluates expressions, in M's order of evaluation.
#include "m/functions/function.hpp"
#include "m/run/machine.hpp"

namespace caret::m {

Value Machine::evaluate(const Expression& expression) {
  const std::vector<Expression>& operands = expression.operands;
  switch (expression.form) {
    case Form::local:
    case Form::global:
    case Form::directory:
    case Form::extended:
      return read_node(expression);
    case Form::indirect: {
      if (operands.size() > 1) return read_node(expression);
      const Value text = value(operands.front());
      set_offset(expression.offset);
      return value_of_text(text.text());
    }
    case Form::unary: {
      Value result = value(operands.front());
      set_offset(expression.offset);
      for (const char unary : expression.value.text()) result.set(apply(unary, result));
      return result;
    }
    case Form::binary:
      return binary(expression);
    case Form::chain:
      return evaluate_chain(expression);
    case Form::function:
    case Form::member:
      return expression.function->evaluate(*this, expression);
    case Form::call:
      return call(expression, Frame::Kind::extrinsic);
    case Form::from_end:
      return value(operands.front());
    case Form::unsupported:
      set_offset(expression.offset);
      throw Error{Errc::unimplemented, expression.value.text()};
    default:
      return expression.value;
  }
}

// Not inlined, to keep the stack frame of the deeply recursive evaluate() small.
[[gnu::noinline]] Value Machine::read_node(const Expression& variable) {
  return value(resolve(variable));
}

Number Machine::binary(const Expression& binary) {
  const Value left = value(binary.operands.front());
  const Expression& term = binary.operands.back();
  const Number result = with_value(term, [&](const Value& right) {
    set_offset(term.infix_offset);
    return apply(term.infix, left, right);
  });
  return term.negated ? 1 - result.significand() : result;
}

bool Machine::is_true(const Expression& condition) {
  if (condition.form == Form::binary) return binary(condition).significand() != 0;
  return value(condition).is_true();
}

Value Machine::evaluate_chain(const Expression& chain) {
  Value result = value(chain.operands.front());
  for (const Expression& term : std::span{chain.operands}.subspan(1)) {
    if (term.infix == Operator::matches) {
      result = matches_pattern(result, term);
    } else if ((term.infix == Operator::and_then || term.infix == Operator::or_else) &&
               result.is_true() == (term.infix == Operator::or_else)) {
      result = term.infix == Operator::or_else;  // Short circuit: the right side is not evaluated.
    } else {
      const Value right = value(term);
      set_offset(term.infix_offset);
      if (term.infix == Operator::concatenate) {
        result.append(right.text());
      } else {
        result.set(apply(term.infix, result, right));
      }
    }
    if (term.negated) result.set(apply('\'', result));
  }
  return result;
}

bool Machine::matches_pattern(const Value& subject, const Expression& pattern) {
  if (pattern.pattern) return matches(subject.text(), *pattern.pattern, interrupt_);
  const Value text = value(pattern.operands.front());
  set_offset(pattern.offset);
  return matches_pattern(subject, Indirection{*this, Part::pattern, text.text()}.part());
}

}  // namespace caret::m
