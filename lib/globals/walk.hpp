#pragma once

#include <caret/range.hpp>
#include <caret/text.hpp>
#include <memory>
#include <optional>
#include <string>

#include "globals/session.hpp"

namespace caret::detail {

/// What stands behind a Range: a walk over the keys from `low_` up to, not including, `high_`.
class Walk {
 public:
  enum class Yield { subtree, descendants, children };
  Walk(std::shared_ptr<Session> session, const Ref& root, Yield yield, const Bounds& bounds);

  /// Takes a step. False at the end, and from then on.
  bool advance() {
    if (state_ != State::scanning || session_->link().origin().inherited()) return advance_slowly();
    // The usual case, kept short: the next node of a snapshot.
    if (!cursor_->next() || cursor_->key() >= view(high_)) return finish();
    show(cursor_->key(), cursor_->value());
    return true;
  }
  /// Whether there is a current item, taking the first step if need be.
  bool start() { return state_ == State::fresh ? advance() : state_ != State::finished; }

  template <class Item>
  const Item* item() const noexcept {
    if constexpr (std::is_same_v<Item, Node>) {
      return &node_;
    } else {
      return &child_;
    }
  }
  const std::string& name();
  [[nodiscard]] Ref ref() const;

 private:
  enum class State { fresh, scanning, stepping, finished };

  void set_bounds(const Ref& root, Yield yield, const Bounds& bounds);
  void take_snapshot(const Ref& root);
  bool advance_slowly();
  bool move(storage::Cursor& cursor);
  void show(std::string_view key, std::string_view value) noexcept {
    node_.key_ = key;
    node_.value_ = value;
  }
  bool finish() noexcept;

  std::shared_ptr<Session> session_;
  Ref root_;   // As a live walk reaches it, whatever the current namespace becomes.
  Ref shown_;  // As the names of nodes show it.
  KeyBuffer low_;
  KeyBuffer high_;
  bool forward_;
  bool children_;
  State state_ = State::fresh;

  // A walk over a snapshot has these; a live one asks the session for a cursor at each step.
  std::shared_ptr<storage::Reader> reader_;
  std::unique_ptr<storage::Cursor> stored_;
  std::unique_ptr<storage::Patch> deferred_;
  storage::Cursor* cursor_ = nullptr;

  KeyBuffer key_;      // The current item's, unless scanning.
  std::string value_;  // The current item's in a live walk, where a write could move the original.
  std::optional<NamePrinter> printer_;
  Node node_{*this};
  Child child_;
};

}  // namespace caret::detail
