#include "globals/history/verify.hpp"

#include <caret/ref.hpp>

#include "storage/core/damage.hpp"
#include "storage/history/log.hpp"

namespace caret::detail {
namespace {

void read_all_history(storage::View& view) {
  using namespace storage::history;
  const std::optional<State> state = State::read(view);
  storage::Cursor& log = view.cursor(storage::history_table);
  if (!state && log.seek("")) malformed("its state record is missing");
  if (!state) return;
  CommitPoint last{.position = state->start};
  BlockReader block;
  while (const std::optional<Entry> entry = Entry::from(log, last.commit + 1)) {
    const CommitPoint& point = entry->point;
    const bool follows = point.commit <= std::max(last.commit, state->oldest.commit) + 1;
    if (!follows || point.time <= last.time || point.position <= last.position) {
      malformed("the number, time or position is out of order at commit " +
                std::to_string(point.commit));
    }
    last = point;
    while (log.next() && parse_log_key(log.key()).value_or(LogKeyParts{}).commit == last.commit) {
      for (block.open(log.value()); block.next();) {
        if (!block.change().name_space.empty())
          static_cast<void>(Ref::from_key(block.change().key));
      }
    }
  }
  if (last.position != state->newest.position)
    malformed("its last commit does not match its state record");
}

}  // namespace

void verify_history(storage::View& view, storage::Findings& findings) try {
  if (view.has_history()) read_all_history(view);
} catch (const storage::Damage& damage) {
  findings.add(damage.problem(), damage.remedy());
} catch (const Error& error) {
  findings.add("history: " + std::string{error.cause()}, Remedy::forget_history);
}

}  // namespace caret::detail
