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

/// Reads and writes one table, joining up the keys that layout.hpp splits. `Tree` is a cursor on
/// one of LMDB's trees, like pages::TreeCursor; only put() and erase() need one that can write.
template <class Tree>
class TableCursor final : public Cursor {
 public:
  /// Opens the table itself, or else the table of long keys.
  using Open = std::function<Tree(bool long_keys)>;
  TableCursor(Open open, std::string_view path)
      : open_{std::move(open)}, path_{path}, top_{open_(false)} {}

  bool next() override { return move(true); }
  bool previous() override { return move(false); }

  void put(std::string_view key, std::string_view value) {
    leave();
    for (std::size_t depth = 0;; ++depth) {
      const std::string_view part = probe(depth, key);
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

  /// Erases the entry that the cursor is on. A bucket that this empties takes its stub with it.
  void erase() {
    leave();
    for (std::size_t depth = depth_;; --depth) {
      tree(depth).erase();
      if (depth == 0 || search_level(depth, bucket(depth), true)) return;
    }
  }

 private:
  /// Level 0 is in the table itself; each further one is in a bucket.
  struct Level {
    std::unique_ptr<Tree> tree;
    std::array<char, bucket_size> bucket{};
  };
  Tree& tree(std::size_t depth) { return depth == 0 ? top_ : *levels_[depth].tree; }
  [[nodiscard]] std::string_view bucket(std::size_t depth) const {
    return {levels_[depth].bucket.data(), bucket_size};
  }

  bool lower_bound(std::string_view key) override {
    // A recursive walk keeps asking for the node that it has just looked ahead to.
    if (valid() && !previous_key_.empty() && key <= this->key() && previous_key_ < key) return true;
    return search(key, true);
  }
  bool last_below(std::string_view key) override { return search(key, false); }
  bool locate(std::string_view key) override {
    if (key.size() >= stub_size) return Cursor::locate(key);
    previous_key_ = {};
    leave();
    return top_.find(key) && settle(0, true, true);
  }

  bool move(bool forward) {
    previous_key_ = forward && depth_ == 0 ? key() : std::string_view{};
    leave();
    return settle(depth_, step(depth_, forward), forward);
  }

  /// Fails at the end of the level's bucket.
  bool step(std::size_t depth, bool forward) {
    return (forward ? tree(depth).next() : tree(depth).previous()) && is_inside(depth);
  }
  bool is_inside(std::size_t depth) {
    return depth == 0 || tree(depth).key().starts_with(bucket(depth));
  }

  /// To the level's first entry from `probe` on, or to its last one before that.
  bool search_level(std::size_t depth, std::string_view probe, bool forward) {
    return (forward ? tree(depth).seek(probe) : tree(depth).seek_before(probe)) && is_inside(depth);
  }

  /// Takes as much of `rest` as the level can hold, and returns the LMDB key for it.
  std::string_view probe(std::size_t depth, std::string_view& rest) {
    const std::string_view part = rest.substr(0, depth == 0 ? stub_size : stub_size - bucket_size);
    rest.remove_prefix(part.size());
    if (depth == 0) return part;
    return probe_.assign(bucket(depth)).append(part);
  }

  void enter_bucket(std::size_t depth, std::string_view number) {
    if (depth == max_levels || number.size() != bucket_size) {
      const std::string stub{top_.key()};
      throw Damage{path_, "a long key's stub is invalid", stub, stub + past};
    }
    Level& level = levels_[depth];
    std::copy(number.begin(), number.end(), level.bucket.begin());
    if (!level.tree) level.tree = std::make_unique<Tree>(open_(true));
  }

  bool search(std::string_view key, bool forward) {
    previous_key_ = {};
    leave();
    for (std::size_t depth = 0;; ++depth) {
      const std::string_view part = probe(depth, key);
      if (part.size() < stub_size || !tree(depth).find(part)) {
        return settle(depth, search_level(depth, part, forward), forward);
      }
      enter_bucket(depth + 1, tree(depth).value());
    }
  }

  /// Lands on the entry that a level has moved to, if it found one and that is no stub.
  bool settle(std::size_t depth, bool present, bool forward) {
    if (depth != 0 || !present || top_.key().size() == stub_size) [[unlikely]]
      return settle_long(depth, present, forward);
    depth_ = 0;
    return land(top_.key(), top_.value());
  }

  /// Climbs out of buckets that have ended and down through stubs, until it is on a real entry.
  [[gnu::noinline]] bool settle_long(std::size_t depth, bool present, bool forward) {
    while (!present || tree(depth).key().size() == stub_size) {
      if (present) {
        enter_bucket(depth + 1, tree(depth).value());
        const std::string_view number = bucket(++depth);
        present = search_level(depth, forward ? std::string{number} : successor(number), forward);
      } else if (depth == 0) {
        return false;
      } else {
        present = step(--depth, forward);
      }
    }
    depth_ = depth;
    previous_key_ = {};  // It may lie in whole_key_.
    whole_key_ = top_.key();
    for (std::size_t i = 1; i <= depth; ++i) whole_key_ += tree(i).key().substr(bucket_size);
    return land(whole_key_, tree(depth).value());
  }

  /// A number above every bucket's, also above the one at `depth`, which may still be empty.
  std::string new_bucket(std::size_t depth) {
    const std::string_view own = bucket(depth);
    enter_bucket(depth + 1, own);
    if (!tree(depth + 1).last()) return successor(own);
    return successor(std::max(own, tree(depth + 1).key().substr(0, bucket_size)));
  }

  /// The big-endian number after `number`.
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
  std::string_view
      previous_key_;  // The key before this one, if that is where the cursor came from.
  std::string probe_;
  std::string whole_key_;
};

}  // namespace caret::storage::lmdb
