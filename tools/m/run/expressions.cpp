// The values of expressions, in M's order of evaluation.
#include "m/functions/function.hpp"
#include "m/run/machine.hpp"

namespace caret::m {

Value Machine::value(const Expression& expression) {
  const std::vector<Expression>& operands = expression.operands;
  switch (expression.form) {
    case Form::local:
      if (const Tree* tree = expression.symbol->tree.get();
          operands.empty() && tree != nullptr && tree->value) {
        return *tree->value;
      }
      [[fallthrough]];
    case Form::global:
    case Form::directory:
    case Form::extended:
      return read_node(expression);
    case Form::indirect: {
      if (operands.size() > 1) return read_node(expression);
      const Value text = value(operands.front());
      at(expression.offset);
      return value_of_text(text.text());
    }
    case Form::unary: {
      Value result = value(operands.front());
      at(expression.offset);
      for (const char unary : expression.value.text()) result = apply(unary, result);
      return result;
    }
    case Form::chain:
      return chain(expression);
    case Form::function:
      return expression.function->evaluate(*this, expression);
    case Form::call:
      return call(expression, Frame::Kind::extrinsic);
    case Form::from_end:
      return value(operands.front());
    case Form::lacking:
      at(expression.offset);
      throw Error{Errc::unimplemented, expression.value.text()};
    default:
      return expression.value;
  }
}

// Apart from value(), whose frames are many and should be small.
[[gnu::noinline]] Value Machine::read_node(const Expression& variable) {
  return value(place(variable));
}

Value Machine::chain(const Expression& chain) {
  std::optional<Value> result;
  const Value* left = &borrow(chain.operands.front(), result, chain.calm);
  for (const Expression& term : std::span{chain.operands}.subspan(1)) {
    std::optional<Value> own;
    if (term.joiner == Operator::matches) {
      result = matches_pattern(*left, term);
    } else if ((term.joiner == Operator::and_then || term.joiner == Operator::or_else) &&
               left->is_true() == (term.joiner == Operator::or_else)) {
      result = term.joiner == Operator::or_else;
    } else {
      const Value& right = borrow(term, own);
      at(term.joiner_offset);
      if (term.joiner == Operator::concatenate && result) {
        append(*result, right);
      } else {
        result.emplace(apply(term.joiner, *left, right));
      }
    }
    if (term.negated) result.emplace(!result->is_true());
    left = &*result;
  }
  return result ? std::move(*result) : Value{*left};
}

bool Machine::matches_pattern(const Value& subject, const Expression& pattern) {
  if (pattern.pattern) return matches(subject.text(), *pattern.pattern, interrupt_);
  const Value text = value(pattern.operands.front());
  at(pattern.offset);
  return matches_pattern(subject, Indirection{*this, Part::pattern, text.text()}.part());
}

}  // namespace caret::m
