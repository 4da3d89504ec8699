#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <memory>
#include <string>

#include "storage/core/cursor.hpp"
#include "storage/core/damage.hpp"
#include "storage/lmdb/layout.hpp"

namespace caret::storage::lmdb {

/// Reads and writes one table, and hides how long keys are split into stubs and buckets; see
/// layout.hpp. `Tree` is a cursor on one LMDB B-tree, such as pages::TreeCursor. Only put() and
/// erase() need a `Tree` that can write.
template <class Tree>
class TableCursor final : public Cursor {
 public:
  /// Opens a cursor on the long-key table if `long_keys` is true, and otherwise on the table
  /// itself.
  using Open = std::function<Tree(bool long_keys)>;
  TableCursor(Open open, std::string_view path)
      : open_{std::move(open)}, path_{path}, top_{open_(/*long_keys=*/false)} {}

  bool next() override { return move(/*forward=*/true); }
  bool previous() override { return move(/*forward=*/false); }

  void put(std::string_view key, std::string_view value) {
    invalidate();
    for (std::size_t depth = 0;; ++depth) {
      const std::string_view part = take_key_part(depth, key);
      if (part.size() < stub_size) return tree(depth).put(part, value);
      if (tree(depth).find(part)) {
        enter_bucket(depth + 1, tree(depth).value());
      } else {
        const std::string bucket = new_bucket(depth);
        tree(depth).put(part, bucket);
        enter_bucket(depth + 1, bucket);
      }
    }
  }

  /// Erases the entry that the cursor is on. If that empties a bucket, its stub is erased too.
  void erase() {
    invalidate();
    for (std::size_t depth = depth_;; --depth) {
      tree(depth).erase();
      if (depth == 0 || search_level(depth, bucket(depth), /*forward=*/true)) return;
    }
  }

 private:
  /// Level 0 is the table itself. Each deeper level is a bucket in the long-key table.
  struct Level {
    std::unique_ptr<Tree> tree;
    std::array<char, bucket_size> bucket{};
  };
  Tree& tree(std::size_t depth) { return depth == 0 ? top_ : *levels_[depth].tree; }
  [[nodiscard]] std::string_view bucket(std::size_t depth) const {
    return {levels_[depth].bucket.data(), bucket_size};
  }

  bool lower_bound(std::string_view key) override {
    // A recursive traversal often seeks the node that it has just stepped to, which needs no
    // search.
    if (valid() && !previous_key_.empty() && key <= this->key() && previous_key_ < key) return true;
    return search(key, /*forward=*/true);
  }
  bool last_below(std::string_view key) override { return search(key, /*forward=*/false); }
  bool find_exact(std::string_view key) override {
    if (key.size() >= stub_size) return Cursor::find_exact(key);
    previous_key_ = {};
    invalidate();
    return top_.find(key) && finish_move(0, /*present=*/true, /*forward=*/true);
  }

  bool move(bool forward) {
    previous_key_ = forward && depth_ == 0 ? key() : std::string_view{};
    invalidate();
    return finish_move(depth_, step(depth_, forward), forward);
  }

  /// Moves one entry within a level. Returns false at the end of the level's table or bucket.
  bool step(std::size_t depth, bool forward) {
    return (forward ? tree(depth).next() : tree(depth).previous()) && is_inside(depth);
  }
  bool is_inside(std::size_t depth) {
    return depth == 0 || tree(depth).key().starts_with(bucket(depth));
  }

  /// Moves to the level's first entry at or after `probe` or, going backward, to its last entry
  /// before `probe`.
  bool search_level(std::size_t depth, std::string_view probe, bool forward) {
    return (forward ? tree(depth).seek(probe) : tree(depth).seek_before(probe)) && is_inside(depth);
  }

  /// Removes as much of `rest` as fits in one key at this level, and returns that LMDB key.
  std::string_view take_key_part(std::size_t depth, std::string_view& rest) {
    const std::string_view part = rest.substr(0, depth == 0 ? stub_size : stub_size - bucket_size);
    rest.remove_prefix(part.size());
    if (depth == 0) return part;
    return probe_.assign(bucket(depth)).append(part);
  }

  void enter_bucket(std::size_t depth, std::string_view number) {
    if (depth == max_levels || number.size() != bucket_size) {
      const std::string stub{top_.key()};
      throw Damage{path_, "a long key's stub is invalid", stub, stub + max_byte};
    }
    Level& level = levels_[depth];
    std::copy(number.begin(), number.end(), level.bucket.begin());
    if (!level.tree) level.tree = std::make_unique<Tree>(open_(/*long_keys=*/true));
  }

  bool search(std::string_view key, bool forward) {
    previous_key_ = {};
    invalidate();
    for (std::size_t depth = 0;; ++depth) {
      const std::string_view part = take_key_part(depth, key);
      if (part.size() < stub_size || !tree(depth).find(part)) {
        return finish_move(depth, search_level(depth, part, forward), forward);
      }
      enter_bucket(depth + 1, tree(depth).value());
    }
  }

  /// Completes a move at level `depth`, where `present` says whether that level found an entry.
  /// This is the fast path, for a short key.
  bool finish_move(std::size_t depth, bool present, bool forward) {
    if (depth != 0 || !present || top_.key().size() == stub_size) [[unlikely]]
      return settle_long(depth, present, forward);
    depth_ = 0;
    return set_position(top_.key(), top_.value());
  }

  /// Leaves exhausted buckets and follows stubs until the cursor is on an entry that is not a stub,
  /// and then reassembles that entry's key.
  [[gnu::noinline]] bool settle_long(std::size_t depth, bool present, bool forward) {
    while (!present || tree(depth).key().size() == stub_size) {
      if (present) {
        enter_bucket(depth + 1, tree(depth).value());
        ++depth;
        const std::string_view number = bucket(depth);
        present = search_level(depth, forward ? std::string{number} : successor(number), forward);
      } else if (depth == 0) {
        return false;
      } else {
        --depth;
        present = step(depth, forward);
      }
    }
    depth_ = depth;
    previous_key_ = {};  // It may point into whole_key_.
    whole_key_ = top_.key();
    for (std::size_t i = 1; i <= depth; ++i) whole_key_ += tree(i).key().substr(bucket_size);
    return set_position(whole_key_, tree(depth).value());
  }

  /// Returns an unused bucket number. It is above all stored ones, and also above that of the
  /// bucket at `depth`, which may still be empty.
  std::string new_bucket(std::size_t depth) {
    const std::string_view own = bucket(depth);
    enter_bucket(depth + 1, own);
    if (!tree(depth + 1).last()) return successor(own);
    return successor(std::max(own, tree(depth + 1).key().substr(0, bucket_size)));
  }

  /// Returns the big-endian number `number` plus 1.
  static std::string successor(std::string_view number) {
    std::string next{number};
    for (auto byte = next.rbegin(); byte != next.rend(); ++byte) {
      *byte = static_cast<char>(*byte + 1);
      if (*byte != 0) break;
    }
    return next;
  }

  Open open_;
  std::string_view path_;
  Tree top_;
  std::size_t depth_ = 0;
  std::array<Level, max_levels> levels_;
  std::string_view previous_key_;  // The preceding key, if next() moved here from it.
  std::string probe_;
  std::string whole_key_;
};

}  // namespace caret::storage::lmdb
