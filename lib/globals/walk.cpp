#include "globals/walk.hpp"

namespace caret::detail {

Walk::Walk(std::shared_ptr<Session> session, const Ref& root, Yield yield, const Bounds& bounds)
    : session_{std::move(session)},
      root_{root},
      forward_{bounds.direction == Direction::forward},
      children_{yield == Yield::children},
      child_{node_, root.key().size()} {
  if (!forward_ && bounds.direction != Direction::backward) {
    fail(Errc::function, root, "the direction must be 1 or -1");
  }
  set_bounds(root, yield, bounds);
  if (root.kind() == Kind::global && session_->levels().empty()) {
    take_snapshot(root);
  } else {
    session_->read(root, Use::node, [](storage::Cursor& /*cursor*/) {});
    const Environment* environment = Keys::environment(root);
    if (root.kind() == Kind::global && (environment == nullptr || environment->name.empty())) {
      root_ = root.in(session_->current_namespace());
    }
  }
  shown_ = session_->in_kind(root);
}

void Walk::set_bounds(const Ref& root, Yield yield, const Bounds& bounds) {
  const std::optional<Subscript>& lowest = forward_ ? bounds.from : bounds.to;
  const std::optional<Subscript>& highest = forward_ ? bounds.to : bounds.from;
  assign(low_, root.key());
  if (lowest) {
    append(low_, lowest->key());
  } else if (yield != Yield::subtree || highest) {
    low_.push_back('\0');
  }
  assign(high_, root.key());
  if (highest && !highest->empty())
    append(high_, highest->key());  // As in $ORDER, "" is either end.
  high_.push_back(storage::past);
  if (!bounds.after) return;

  const Ref after = children_ ? bounds.after->truncated(root.depth() + 1) : *bounds.after;
  std::string edge{after.key()};
  if (forward_) edge += children_ && after.depth() > root.depth() ? storage::past : '\0';
  if (forward_ ? edge > view(low_) : edge < view(high_)) assign(forward_ ? low_ : high_, edge);
}

void Walk::take_snapshot(const Ref& root) {
  // Copying a few deferred writes is cheaper than committing them, but copying many is not.
  constexpr std::size_t most_copied = 256;
  Link& link = session_->link();
  while (true) {
    {
      const Link::Pin pin = link.pin();
      const storage::Table table = session_->table_of(*pin.reader, root, Use::node);
      if (pin.batch != nullptr)
        deferred_ = pin.batch->slice(table, view(low_), view(high_), most_copied);
      if (pin.batch == nullptr || deferred_) {
        reader_ = pin.reader;
        stored_ = reader_->open_cursor(table);
        break;
      }
    }
    link.flush();
  }
  if (deferred_ && deferred_->empty()) deferred_.reset();
  if (deferred_) deferred_->cover(*stored_);
  cursor_ = deferred_ ? deferred_.get() : stored_.get();
  cursor_->confine(view(low_), view(high_));
}

bool Walk::advance_slowly() {
  if (state_ == State::finished) return false;
  origin_.check();
  if (cursor_ != nullptr) {
    if (!move(*cursor_)) return finish();
    const bool to_the_end = high_.size() == root_.key().size() + 1 && high_.back() == storage::past;
    state_ = forward_ && to_the_end ? State::scanning : State::stepping;
    return true;
  }
  const bool moved = session_->read(root_, Use::node, [this](storage::Cursor& cursor) {
    if (!move(cursor)) return false;
    if (child_.has_value_) value_ = node_.value_;
    show(view(key_), value_);  // A write could move the originals.
    return true;
  });
  state_ = State::stepping;
  return moved || finish();
}

bool Walk::move(storage::Cursor& cursor) {
  const bool fresh = state_ == State::fresh;
  const std::string_view last = view(key_);
  if (forward_) {
    const bool moved = fresh       ? cursor.seek(view(low_))
                       : children_ ? cursor.seek_past(last)
                                   : cursor.seek_after(last);
    if (!moved || cursor.key() >= view(high_)) return false;
  } else if (!cursor.seek_before(fresh ? view(high_) : last) || cursor.key() < view(low_)) {
    return false;
  }

  keep(cursor);
  // Going backward, a child's own value comes after its descendants.
  if (!child_.has_value_ && !forward_ && cursor.seek(view(key_))) keep(cursor);
  return true;
}

bool Walk::finish() noexcept {
  state_ = State::finished;
  cursor_ = nullptr;
  deferred_.reset();
  stored_.reset();
  reader_.reset();
  return false;
}

const std::string& Walk::name() {
  if (!printer_) printer_.emplace(shown_);
  return name_ = (*printer_)(node_.key_);
}

Ref Walk::ref() const {
  Ref ref = shown_;
  Keys::rekey(ref, node_.key_);
  return ref;
}

}  // namespace caret::detail
