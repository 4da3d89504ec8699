#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "storage/lmdb/pages/tree_walk.hpp"

namespace caret::storage::lmdb::pages {

/// Verifies that the stubs and buckets of layout.hpp form trees that hang from the tables.
class BucketVerifier {
 public:
  /// Between them, these must see every entry of every table.
  void add_table_entry(TreeWalk& walk, const TreeWalk::Entry& entry);
  void add_long_entry(TreeWalk& walk, const TreeWalk::Entry& entry);
  void report_problems(Findings& findings) const;

 private:
  using Number = std::uint64_t;
  struct Bucket {
    PageNumber first_page = no_page;
    PageNumber stub_page = no_page;
    std::optional<Number> parent;  ///< The bucket that holds its stub, unless a table does.
  };

  void add_stub(TreeWalk& walk, const TreeWalk::Entry& entry, std::optional<Number> parent);
  [[nodiscard]] bool too_deep(const Bucket& bucket) const;

  std::map<Number, Bucket> buckets_;
};

}  // namespace caret::storage::lmdb::pages
