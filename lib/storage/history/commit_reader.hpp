#pragma once

#include <deque>
#include <vector>

#include "storage/history/log.hpp"

namespace caret::storage::history {

/// What one commit changed in the end: each node once, by namespace and key.
class CommitReader {
 public:
  /// `reader` must stay acquired for as long as this lives.
  explicit CommitReader(Reader& reader) : reader_{reader} {}

  void open(std::uint64_t commit);
  /// Null at the end. It lasts until the next call.
  const Change* next();

 private:
  struct Pass {
    std::unique_ptr<Cursor> blocks;
    Place place{};
    BlockReader block{};
  };
  static bool is_later(const Pass* a, const Pass* b);
  static bool advance(Pass& pass);

  Reader& reader_;
  std::deque<Pass> passes_;      // Kept from commit to commit, for their cursors.
  std::vector<Pass*> heap_;      // A heap.
  std::vector<Pass*> consumed_;  // Those that the last change came from.
  Change change_;
};

}  // namespace caret::storage::history
