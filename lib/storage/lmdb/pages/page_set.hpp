#pragma once

#include <bitset>
#include <unordered_map>

#include "storage/lmdb/pages/page.hpp"

namespace caret::storage::lmdb::pages {

/// A set of page numbers, stored as a sparse bitmap so that a small set is cheap however large the
/// numbers are.
class PageSet {
 public:
  /// Returns false if the page was already in the set.
  bool insert(PageNumber page) {
    auto bit = chunks_[page / chunk_size][page % chunk_size];
    if (bit) return false;
    bit = true;
    return true;
  }

  void erase(PageNumber page) { chunks_[page / chunk_size][page % chunk_size] = false; }

  [[nodiscard]] bool contains(PageNumber page) const {
    const auto chunk = chunks_.find(page / chunk_size);
    return chunk != chunks_.end() && chunk->second[page % chunk_size];
  }

 private:
  static constexpr std::size_t chunk_size = 1024;
  std::unordered_map<PageNumber, std::bitset<chunk_size>> chunks_;
};

}  // namespace caret::storage::lmdb::pages
