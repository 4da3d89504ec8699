#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "storage/lmdb/pages/tree_walk.hpp"

namespace caret::storage::lmdb::pages {

/// Verifies the stubs and buckets of long keys; see layout.hpp. Each bucket must be non-empty, have
/// exactly one stub, and be reachable from a table.
class BucketVerifier {
 public:
  /// Every entry of every table must be passed to one of these before report_problems().
  void add_table_entry(TreeWalk& walk, const TreeWalk::Entry& entry);
  void add_long_entry(TreeWalk& walk, const TreeWalk::Entry& entry);
  void report_problems(Findings& findings) const;

 private:
  using Number = std::uint64_t;
  struct Bucket {
    PageNumber first_page = no_page;
    PageNumber stub_page = no_page;
    std::optional<Number> parent;  ///< The bucket that holds its stub, or nullopt if a table does.
  };

  void add_stub(TreeWalk& walk, const TreeWalk::Entry& entry, std::optional<Number> parent);
  [[nodiscard]] bool too_deep(const Bucket& bucket) const;

  std::map<Number, Bucket> buckets_;
};

}  // namespace caret::storage::lmdb::pages
