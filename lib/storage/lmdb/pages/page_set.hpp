#pragma once

#include <bitset>
#include <unordered_map>

#include "storage/lmdb/pages/page.hpp"

namespace caret::storage::lmdb::pages {

/// A bitmap in pieces, so that a few pages cost little whatever their numbers are.
class PageSet {
 public:
  /// False if it was there already.
  bool insert(PageNumber page) {
    auto bit = pieces_[page / piece_size][page % piece_size];
    if (bit) return false;
    bit = true;
    return true;
  }

  void erase(PageNumber page) { pieces_[page / piece_size][page % piece_size] = false; }

  [[nodiscard]] bool contains(PageNumber page) const {
    const auto piece = pieces_.find(page / piece_size);
    return piece != pieces_.end() && piece->second[page % piece_size];
  }

 private:
  static constexpr std::size_t piece_size = 1024;
  std::unordered_map<PageNumber, std::bitset<piece_size>> pieces_;
};

}  // namespace caret::storage::lmdb::pages
