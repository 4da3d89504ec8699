#pragma once

#include <caret/range.hpp>
#include <caret/text.hpp>
#include <memory>
#include <optional>
#include <string>

#include "globals/key_filter.hpp"
#include "globals/session.hpp"

namespace caret::detail {

/// What stands behind a Range: a walk over the keys from `low_` up to, not including, `high_`.
class Walk {
 public:
  enum class Yield { subtree, descendants, children };
  Walk(std::shared_ptr<Session> session, const Ref& root, Yield yield, const Bounds& bounds);

  /// One global's part of a selection.
  struct Segment {
    Ref root;
    KeyFilter filter;
    bool is_resumed;
    storage::Table table = 0;
    Ref live_root{};  ///< See root_.
  };
  /// The first leg is the last in `legs`.
  Walk(std::shared_ptr<Session> session, std::vector<Segment> segments,
       const SelectOptions& options);

  /// Takes a step. False at the end, and from then on.
  template <class Item>
  bool advance() {
    if (state_ != State::scanning || fork_guard_.inherited()) [[unlikely]]
      return advance_slow();
    // The usual case, kept short: forward over a snapshot, to the end of the subtree.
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
  /// Whether there is a current item, taking the first step if need be.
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
  /// Forward over a snapshot, the cursor's next key is the next to look at: `scanning` takes each
  /// to the end of the subtree, and `filtering` puts it to the bounds and the sieve.
  enum class State { not_started, scanning, filtering, stepping, finished };

  void set_bounds(const Ref& root, Yield yield, const Bounds& bounds);
  void resume_after(std::string_view key, bool past_its_subtree);
  void narrow_to(KeyFilter filter);
  void open(const Ref& root);
  [[nodiscard]] Ref qualified_root(const Ref& root) const;
  void take_snapshot(const Ref& root);
  /// False, and finished, if there is none.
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
  /// Shows the node or child at the cursor, and copies its key to take the next step from.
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
  Ref live_root_;       // As a live walk reaches it, whatever the current namespace becomes.
  Ref requested_root_;  // As it was given.
  Ref display_root_;    // As the names of nodes show it.
  KeyBuffer low_;
  KeyBuffer high_;
  bool forward_;
  bool yields_children_;
  State state_ = State::not_started;
  std::optional<KeyFilter> filter_;
  std::vector<Segment> segments_;  // Those still to come, the next one last.
  std::function<void(const Ref&)> progress_;
  unsigned skips_ = 0;

  // A walk over a snapshot has these; a live one asks the session for a cursor at each step.
  std::shared_ptr<storage::Reader> reader_;
  std::unique_ptr<storage::Cursor> snapshot_cursor_;
  std::unique_ptr<storage::Patch> deferred_writes_;
  storage::Cursor* cursor_ = nullptr;

  KeyBuffer key_;      // See keep().
  std::string value_;  // The current item's, in a live walk.
  std::optional<NamePrinter> printer_;
  std::string name_;
  Node node_{*this};
  Child child_;
};

}  // namespace caret::detail
