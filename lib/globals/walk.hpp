#pragma once

#include <caret/range.hpp>
#include <caret/text.hpp>
#include <memory>
#include <optional>
#include <string>

#include "globals/key_filter.hpp"
#include "globals/session.hpp"

namespace caret::detail {

/// The implementation of a Range: it iterates over the keys from `low_` up to, but not including,
/// `high_`.
///
/// A walk over globals that starts outside a transaction keeps its own cursor on a snapshot. Any
/// other walk is *live*: it gets a cursor from the Session for each step, and seeks from the last
/// key.
class Walk {
 public:
  enum class Yield { subtree, descendants, children };
  Walk(std::shared_ptr<Session> session, const Ref& root, Yield yield, const Bounds& bounds);

  /// The part of a Context::select() that covers one global.
  struct Segment {
    Ref root;
    KeyFilter filter;
    bool is_resumed;           ///< SelectOptions::after is a node of this global.
    storage::Table table = 0;  ///< For a walk over a snapshot.
    Ref live_root{};           ///< For a live walk; see live_root_.
  };
  /// `segments` is in reverse order: the last element is visited first.
  Walk(std::shared_ptr<Session> session, std::vector<Segment> segments,
       const SelectOptions& options);

  /// Moves to the next item. Returns false at the end, and on every later call.
  template <class Item>
  bool advance() {
    if (state_ != State::scanning || fork_guard_.inherited()) [[unlikely]]
      return advance_slow();
    // This is the fast path: a forward scan of a snapshot to the end of the subtree.
    storage::Cursor& cursor = *cursor_;
    if (!cursor.next() || !has_prefix(cursor.key(), {high_.data(), high_.size() - 1}))
      return next_segment() && advance_slow();
    if constexpr (std::is_same_v<Item, Node>) {
      set_item(cursor.key(), cursor.value());
    } else {
      const std::string_view key = cursor.key();
      if (key.size() > key_.size() && has_prefix(key, view(key_))) return advance_slow();
      load_item(cursor);
    }
    return true;
  }
  /// Takes the first step if necessary, and returns whether there is a current item.
  bool start() { return state_ == State::not_started ? advance_slow() : state_ != State::finished; }

  template <class Item>
  const Item* item() const noexcept {
    if constexpr (std::is_same_v<Item, Node>) {
      return &node_;
    } else {
      return &child_;
    }
  }
  const std::string& name();
  [[nodiscard]] Ref ref() const { return ref_for(node_.key_); }
  [[nodiscard]] const std::string& name_space() const noexcept;

 private:
  /// How the next item is found. `scanning` and `filtering` are for forward walks over a snapshot,
  /// where the cursor's next key is the next candidate.
  enum class State {
    not_started,
    scanning,   ///< Every key up to the end of the subtree is accepted.
    filtering,  ///< Each key is tested against high_ and filter_.
    stepping,   ///< The cursor seeks from key_. This handles every kind of walk.
    finished,
  };

  void set_bounds(const Ref& root, Yield yield, const Bounds& bounds);
  void resume_after(std::string_view key, bool past_its_subtree);
  void narrow_to(KeyFilter filter);
  void open(const Ref& root);
  /// Validates `root`, and returns it with an explicit namespace if it is a global.
  [[nodiscard]] Ref qualified_root(const Ref& root) const;
  void take_snapshot(const Ref& root);
  /// Starts the next segment. If there is none, finishes the walk and returns false.
  bool next_segment();
  bool advance_slow();
  bool step();
  bool step_filtered();
  bool move_cursor(storage::Cursor& cursor);
  bool skip_to_match(storage::Cursor& cursor);
  [[nodiscard]] Ref ref_for(std::string_view key) const;
  void set_item(std::string_view key, std::string_view value) noexcept {
    node_.key_ = key;
    node_.value_ = value;
  }
  /// Makes the node or child at the cursor the current item, and copies its key to key_.
  [[gnu::always_inline]] void load_item(storage::Cursor& cursor) {
    const std::string_view key = cursor.key();
    const std::size_t parent = child_.parent_size_;
    const std::size_t size =
        yields_children_ ? parent + keys::measure(key.substr(parent)) : key.size();
    assign(key_, {key.data(), size});
    child_.has_value_ = size == key.size();
    set_item({key.data(), size}, child_.has_value_ ? cursor.value() : std::string_view{});
  }

  std::shared_ptr<Session> session_;
  os::ForkGuard fork_guard_ = session_->transactions().fork_guard();
  Ref live_root_;       // Has an explicit namespace, because the current one may change.
  Ref requested_root_;  // As the caller specified it.
  Ref display_root_;    // As it appears in the names of nodes, after RefInKind is applied.
  KeyBuffer low_;
  KeyBuffer high_;
  bool forward_;
  bool yields_children_;
  State state_ = State::not_started;
  std::optional<KeyFilter> filter_;
  std::vector<Segment> segments_;  // The remaining segments, in reverse order.
  std::function<void(const Ref&)> progress_;
  unsigned skips_ = 0;

  // These are null in a live walk. cursor_ points to deferred_writes_, which overlays
  // snapshot_cursor_, or directly to snapshot_cursor_ if there are no deferred writes.
  std::shared_ptr<storage::Reader> reader_;
  std::unique_ptr<storage::Cursor> snapshot_cursor_;
  std::unique_ptr<storage::Patch> deferred_writes_;
  storage::Cursor* cursor_ = nullptr;

  KeyBuffer key_;      // The key from which the next step seeks.
  std::string value_;  // In a live walk, a copy of the current item's value.
  std::optional<NamePrinter> printer_;
  std::string name_;
  Node node_{*this};
  Child child_;
};

}  // namespace caret::detail
