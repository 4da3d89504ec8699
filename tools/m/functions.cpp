// The intrinsic functions.
#include <caret/naming.hpp>

#include "m/evaluator.hpp"
#include "m/operators.hpp"
#include "m/strings.hpp"

namespace caret::m {
namespace {

std::string characters(const std::vector<std::string>& codes, Unit unit) {
  std::string text;
  for (const std::string& code : codes) text += from_code(to_int(code), unit);
  require_fit(text.size());
  return text;
}

// The functions that look at nothing but the values of their arguments.
std::string compute(Function function, const std::vector<std::string>& arguments) {
  const bool bytes = function == Function::zascii || function == Function::zchar ||
                     function == Function::zextract || function == Function::zlength;
  const Unit unit = bytes ? Unit::byte : Unit::character;
  const std::string& text = arguments.front();
  switch (function) {
    case Function::ascii:
    case Function::zascii:
      return std::to_string(code_at(text, to_span(arguments, 1).first, unit));
    case Function::extract:
    case Function::zextract:
      return std::string{extract(text, to_span(arguments, 1), unit)};
    case Function::length:
    case Function::zlength:
      return std::to_string(arguments.size() > 1 ? count_pieces(text, arguments[1])
                                                 : length(text, unit));
    case Function::piece:
      return std::string{piece(text, arguments[1], to_span(arguments, 2))};
    case Function::qlength:
      return std::to_string(qlength(text));
    case Function::qsubscript:
      return qsubscript(text, to_int(arguments[1]));
    default:
      return characters(arguments, unit);
  }
}

}  // namespace

std::string Evaluator::operand(const Call& call) {
  switch (call.function) {
    case Function::data:
      return data(call);
    case Function::get:
      return get(call);
    case Function::increment:
      return increment(call);
    case Function::name:
      return name(call);
    case Function::order:
      return order(call);
    case Function::query:
      return query(call);
    case Function::ref_in_kind:
      return ref_in_kind(call);
    case Function::select:
      return select(call);
    default:
      return compute(call.function, values(call.arguments));
  }
}

// The first argument. A naked one is completed now, before later ones can move the indicator.
Ref Evaluator::subject(const Call& call) { return m_.expand(resolve(call.variables.front())); }

std::optional<Ref> Evaluator::target(const Call& call) {
  if (call.variables.size() < 2) return std::nullopt;
  return resolve(call.variables[1]);
}

Direction Evaluator::direction(const Call& call) {
  const std::string given = call.arguments.empty() ? "1" : value(call.arguments.front());
  if (given == "1") return Direction::forward;
  if (given == "-1") return Direction::backward;
  throw Error{Errc::function, "a direction is 1 or -1, not `" + excerpt(given) + "`"};
}

std::string Evaluator::data(const Call& call) {
  const Ref ref = subject(call);
  const std::optional<Ref> into = target(call);
  std::string stored;
  const Data found = into ? m_.data(ref, stored) : m_.data(ref);
  if (into && has_value(found)) m_.set(*into, stored);
  return std::to_string(static_cast<int>(found));
}

std::string Evaluator::get(const Call& call) {
  std::optional<std::string> stored = m_.get(subject(call));
  std::string fallback = call.arguments.empty() ? "" : value(call.arguments.front());
  return std::move(stored).value_or(std::move(fallback));
}

std::string Evaluator::increment(const Call& call) {
  const Ref ref = subject(call);
  if (call.arguments.empty()) return m_.increment(ref).str();
  const Expression& step = call.arguments.front();
  const bool constant =
      step.terms.size() == 1 && std::holds_alternative<std::string>(step.terms[0].atom.value);
  if (constant || ref.kind() == Kind::local) {
    return m_.increment(ref, Number::parse(value(step))).str();
  }
  // The node counts as referred to before the step, so a global in the step is the last reference.
  static_cast<void>(m_.data(ref));
  const Number by = Number::parse(value(step));
  const std::optional<Ref> last = m_.last_reference();
  const Number sum = m_.increment(ref, by);
  m_.set_last_reference(last);
  return sum.str();
}

std::string Evaluator::name(const Call& call) {
  const Ref ref = subject(call);
  return call.arguments.empty() ? m_.name(ref)
                                : m_.name(ref, to_int(value(call.arguments.front())));
}

std::string Evaluator::order(const Call& call) {
  const Ref ref = subject(call);
  const Direction way = direction(call);
  const std::optional<Ref> into = target(call);
  const std::optional<Subscript> next = m_.order(ref, way);
  if (next && into) {
    const std::optional<Ref> last = m_.last_reference();
    const std::optional<std::string> stored = m_.get(ref.parent()(*next));
    m_.set_last_reference(last);
    if (stored) m_.set(*into, *stored);
  }
  return next ? next->str() : "";
}

std::string Evaluator::query(const Call& call) {
  const Ref ref = subject(call);
  const Direction way = direction(call);
  const std::optional<Ref> into = target(call);
  std::string stored;
  const std::optional<Ref> next = into ? m_.query(ref, way, stored) : m_.query(ref, way);
  if (next && into) m_.set(*into, stored);
  return next ? next->str() : "";
}

std::string Evaluator::ref_in_kind(const Call& call) {
  const RefInKind before = m_.ref_in_kind();
  for (const std::string& mode : values(call.arguments)) {
    if (mode != "0" && mode != "1") {
      throw Error{Errc::illegal_value, "RefInKind is 0 or 1, not `" + excerpt(mode) + "`"};
    }
    m_.set_ref_in_kind(mode == "1" ? RefInKind::strip : RefInKind::keep);
  }
  return from_truth(before == RefInKind::strip);
}

std::string Evaluator::select(const Call& call) {
  for (std::size_t i = 0; i < call.arguments.size(); i += 2) {
    if (is_true(value(call.arguments[i]))) return value(call.arguments[i + 1]);
  }
  throw Error{Errc::illegal_value, "no condition of $SELECT is true"};
}

}  // namespace caret::m
