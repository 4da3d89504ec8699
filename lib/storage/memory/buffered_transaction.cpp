#include "storage/memory/buffered_transaction.hpp"

#include <caret/error.hpp>

namespace caret::storage {

void BufferedTransaction::put(Table table, std::string_view key, std::string_view value) {
  check();
  buffer_.put(table, key, value);
  if (!buffer_.nested()) spill_if_large(buffer_.outermost());
}

void BufferedTransaction::erase_range(Table table, std::string_view low, std::string_view high) {
  check();
  buffer_.erase_range(table, low, high);
  if (!buffer_.nested()) spill_if_large(buffer_.outermost());
}

void BufferedTransaction::begin_nested() {
  check();
  buffer_.push();
}

void BufferedTransaction::commit() {
  if (!buffer_.nested()) {
    check();
    return commit_outermost();
  }
  try {
    check();
    // If the inner level is large, spill the outermost first. The inner level can then replace the
    // empty outermost level instead of being copied into it.
    if (buffer_.levels().size() == 2) spill_if_large(buffer_.innermost());
  } catch (...) {
    rollback();
    throw;
  }
  poison_on_error([&] { buffer_.commit(); });
  if (!buffer_.nested()) spill_if_large(buffer_.outermost());
}

void BufferedTransaction::spill_if_large(const WriteBatch& batch) {
  if (is_large(batch)) [[unlikely]]
    poison_on_error([&] { spill(); });
}

void BufferedTransaction::throw_poisoned() {
  throw Error{Errc::command,
              "cannot continue this transaction after an earlier failure: roll it back"};
}

}  // namespace caret::storage
