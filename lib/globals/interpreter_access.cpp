#include "globals/interpreter_access.hpp"

#include "globals/session.hpp"

namespace caret::detail {

std::shared_ptr<storage::Store> InterpreterAccess::replaced_locals(Context& context) {
  return context.session_->replaced_locals;
}

void InterpreterAccess::replace_locals(Context& context, std::shared_ptr<storage::Store> store) {
  Session& session = *context.session_;
  const storage::Table table = Session::memory_table(Kind::local);
  storage::Store& old = session.memory(Kind::local);
  storage::Cursor& at = old.cursor(table);
  for (bool more = at.seek({}); more; more = at.next()) store->put(table, at.key(), at.value());
  old.erase_range(table, {}, storage::end_of_keys);
  session.replaced_locals = std::move(store);
}

storage::CancelCheck InterpreterAccess::cancel_check(Context& context) {
  return context.session_->transactions().cancel_check();
}

}  // namespace caret::detail
