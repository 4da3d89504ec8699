#pragma once

#include <deque>
#include <vector>

#include "storage/history/log.hpp"

namespace caret::storage::history {

/// Reads the net changes of one commit, sorted by namespace and key. It merges the commit's passes,
/// so each node appears at most once.
class CommitReader {
 public:
  /// `reader` must stay acquired for the lifetime of this object.
  explicit CommitReader(Reader& reader) : reader_{reader} {}

  void open(std::uint64_t commit);
  /// Returns the next change, or null at the end. The result is valid until the next call.
  const Change* next();

 private:
  struct Pass {
    std::unique_ptr<Cursor> blocks;
    LogKeyParts parts{};
    BlockReader block{};
  };
  static bool is_later(const Pass* a, const Pass* b);
  static bool advance(Pass& pass);

  Reader& reader_;
  std::deque<Pass> passes_;      // Kept between commits, to reuse their cursors.
  std::vector<Pass*> heap_;      // A min-heap of passes, by their current change.
  std::vector<Pass*> consumed_;  // The passes that next() must advance first.
  Change change_;
};

}  // namespace caret::storage::history
