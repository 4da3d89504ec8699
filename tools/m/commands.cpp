// The commands that change data and locks.
#include <caret/naming.hpp>
#include <set>

#include "hints/namespaces.hpp"
#include "m/interpreter.hpp"
#include "m/operators.hpp"
#include "m/waiting.hpp"

namespace caret::m {
namespace {

struct LockType {
  LockMode mode = LockMode::exclusive;
  Release when = Release::at_transaction_end;
};

LockType to_lock_type(std::string_view letters) {
  if (letters.find_first_not_of("SsEeIi") != std::string_view::npos) {
    throw Error{Errc::command, "a lock type is made of S, E and I, not `" + excerpt(letters) + "`"};
  }
  LockType type;
  if (letters.find_first_of("Ss") != std::string_view::npos) type.mode = LockMode::shared;
  if (letters.find_first_of("Ii") != std::string_view::npos) type.when = Release::immediately;
  return type;
}

std::optional<Ref> to_last_reference(std::string_view text) {
  if (text.empty()) return std::nullopt;
  try {
    return Ref::parse(text);
  } catch (const Error& error) {
    throw Error{Errc::syntax,
                "$ZREFERENCE takes a global reference: " + std::string{error.detail()}};
  }
}

}  // namespace

// M evaluates what is inside the targets, then the value, and only then completes naked targets.
Interpreter::Flow Interpreter::perform(const Assign& assign) {
  struct Resolved {
    Ref ref;
    std::vector<std::string> arguments;
  };
  boost::container::small_vector<Resolved, 1> resolved;
  for (const Assign::Target& target : assign.targets) {
    Resolved& place = resolved.emplace_back();
    if (const auto* variable = std::get_if<Variable>(&target)) {
      place.ref = evaluator_.resolve(*variable);
    } else if (const auto* part = std::get_if<Call>(&target)) {
      place.ref = evaluator_.resolve(part->variables.front());
      place.arguments = evaluator_.values(part->arguments);
    }
  }
  const std::string value = evaluator_.value(assign.value);
  for (std::size_t i = 0; i < resolved.size(); ++i) {
    if (const auto* special = std::get_if<Special>(&assign.targets[i])) {
      store(*special, value);
    } else if (const auto* part = std::get_if<Call>(&assign.targets[i])) {
      store(*part, m_.expand(resolved[i].ref), resolved[i].arguments, value);
    } else {
      m_.set(resolved[i].ref, value);
    }
  }
  return Flow::next;
}

void Interpreter::store(const Call& part, const Ref& ref, const std::vector<std::string>& arguments,
                        const std::string& value) {
  const Span span = to_span(arguments, part.function == Function::piece ? 1 : 0);
  if (part.function != Function::qsubscript && span.empty()) return;
  std::string text = part.function == Function::qsubscript ? m_.value(ref) : m_.get(ref, "");
  if (part.function == Function::qsubscript) {
    set_qsubscript(text, to_int(arguments[0]), value);
  } else if (part.function == Function::piece) {
    set_piece(text, arguments[0], span, value);
  } else {
    set_extract(text, span, value);
  }
  m_.set(ref, text);
}

void Interpreter::store(Special special, const std::string& value) {
  if (special == Special::name_space) {
    cli::enter_namespace(m_, value);
  } else {
    m_.set_last_reference(to_last_reference(value));
  }
}

Interpreter::Flow Interpreter::perform(const OnVariable& action) {
  const Ref ref = evaluator_.resolve(action.variable);
  if (action.verb == Verb::kill) {
    m_.kill(ref);
  } else if (action.verb == Verb::zkill) {
    m_.zkill(ref);
  } else {
    zwrite(ref);
  }
  return Flow::next;
}

Interpreter::Flow Interpreter::perform(const Merge& merge) {
  const Ref destination = evaluator_.resolve(merge.destination);
  m_.merge(destination, evaluator_.resolve(merge.source));
  return Flow::next;
}

Interpreter::Flow Interpreter::perform(const KillExcept& kill) {
  std::set<std::string> kept;
  for (const Variable& variable : kill.kept) {
    const Ref ref = evaluator_.resolve(variable);
    if (ref.kind() != Kind::local || ref.depth() > 0) {
      throw Error{Errc::syntax, "KILL (...) spares whole locals, not " + excerpt(ref.str())};
    }
    kept.insert(ref.variable());
  }
  for (const std::string& name : m_.locals()) {
    if (!kept.contains(name)) m_.kill(local(name));
  }
  return Flow::next;
}

Interpreter::Flow Interpreter::perform(const Locking& locking) {
  std::vector<LockRequest> requests;
  std::vector<Release> releases;
  for (const Locking::Name& name : locking.names) {
    Ref ref = evaluator_.resolve(name.variable);
    const LockType type = name.type ? to_lock_type(evaluator_.value(*name.type)) : LockType{};
    requests.emplace_back(std::move(ref), type.mode);
    releases.push_back(type.when);
  }
  Timeout timeout;
  if (locking.timeout) timeout = to_duration(evaluator_.value(*locking.timeout));

  bool granted = true;
  if (locking.sign == '-') {
    for (std::size_t i = 0; i < requests.size(); ++i) {
      m_.unlock(requests[i].ref, requests[i].mode, releases[i]);
    }
  } else {
    if (locking.sign != '+') m_.unlock_all();
    device_.flush();
    granted = wait_for_locks(m_, requests, timeout, interrupt_);
  }
  if (timeout) evaluator_.test = granted;
  return Flow::next;
}

}  // namespace caret::m
