// Context's construction and settings, and its operations on names: $NAME, indirection and
// $ZREFERENCE.
#include <caret/naming.hpp>
#include <caret/text.hpp>

#include "globals/session.hpp"
#include "names/parser.hpp"

namespace caret {
namespace {

Ref resolve_indirection(Context& context, std::string_view text, int depth);

/// Parses the operand of an `@`, which is a string, a variable or another indirection, and returns
/// its value.
std::string indirect_atom(Context& context, Scanner& scanner, int depth) {
  if (depth == limits::max_indirection_depth) {
    throw Error{Errc::syntax,
                "indirection nested beyond the limit of 64; does it refer to itself?"};
  }
  if (std::string text; scanner.piece(text)) return text;
  Ref variable;
  if (scanner.skip('@')) {
    variable = resolve_indirection(context, indirect_atom(context, scanner, depth + 1), depth + 1);
  } else {
    scanner.reference(variable);
  }
  return context.value(variable);
}

Ref resolve_indirection(Context& context, std::string_view text, int depth) {
  Scanner scanner{text};
  if (!scanner.skip('@')) return Ref::parse(text);
  Ref ref = resolve_indirection(context, indirect_atom(context, scanner, depth), depth + 1);
  while (scanner.skip('@')) scanner.subscripts(ref);
  if (scanner.rest().empty()) return ref;
  throw detail::in_text(Errc::syntax, text,
                        {Errc::syntax, "unexpected text after the reference", scanner.offset()});
}

/// $ZREFERENCE shows a namespace in upper case, however it was written.
Ref upper_cased(const Ref& ref) {
  std::optional<Environment> environment = ref.environment();
  if (!environment) return ref;
  environment->name = to_upper(environment->name);
  return ref.in(std::move(environment));
}

}  // namespace

Context::Context(const Database& database, const Options& options)
    : session_{detail::Session::open(database.engine_, database.read_only_, options)} {}

Context& Context::operator=(Context&& other) noexcept {
  Context old{std::move(other)};
  session_.swap(old.session_);
  return *this;
}

Context::~Context() {
  if (session_) session_->close();
}

void Context::flush() { session_->transactions().flush(); }

void Context::defer_commits() { session_->transactions().defer_commits(); }

void Context::set_cancel_check(std::function<bool()> cancelled) {
  session_->transactions().set_cancel_check(std::move(cancelled));
}

bool Context::follows_mappings() const noexcept { return session_->options().follow_mappings; }

void Context::set_follow_mappings(bool follow) noexcept { session_->set_follow_mappings(follow); }

std::string Context::name(const Ref& ref, int levels) {
  const Ref& full = session_->expand_if_naked(ref);
  if (detail::RefAccess::environment(full) == nullptr) return caret::name(full, levels);
  session_->schema();
  return caret::name(session_->apply_ref_in_kind(full), levels);
}

Ref Context::expand(const Ref& ref) const { return session_->expand_if_naked(ref); }

Ref Context::indirect(std::string_view text) { return resolve_indirection(*this, text, 0); }

std::optional<Ref> Context::last_reference() const {
  const Ref& last = session_->last_reference();
  return last.kind() == Kind::naked ? std::nullopt : std::optional{upper_cased(last)};
}

void Context::set_last_reference(const std::optional<Ref>& ref) {
  if (ref && ref->kind() == Kind::local) detail::fail(Errc::syntax, *ref, "not a global reference");
  session_->last_reference() = ref ? session_->expand_if_naked(*ref) : Ref{};
}

RefInKind Context::ref_in_kind() {
  session_->schema();
  return session_->ref_in_kind();
}

void Context::set_ref_in_kind(std::optional<RefInKind> mode) { session_->set_ref_in_kind(mode); }

std::string Context::current_namespace() const { return session_->current_namespace(); }

void Context::set_namespace(std::string_view name) { session_->set_namespace(name); }

}  // namespace caret
