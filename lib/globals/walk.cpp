#include "globals/walk.hpp"

namespace caret::detail {

namespace {

bool is_forward(Direction direction) {
  if (direction == Direction::forward || direction == Direction::backward) {
    return direction == Direction::forward;
  }
  throw Error{Errc::function, "the direction must be 1 or -1"};
}

}  // namespace

Walk::Walk(std::shared_ptr<Session> session, const Ref& root, Yield yield, const Bounds& bounds)
    : session_{std::move(session)},
      forward_{is_forward(bounds.direction)},
      children_{yield == Yield::children},
      child_{node_, root.key().size()} {
  set_bounds(root, yield, bounds);
  open(root);
}

Walk::Walk(std::shared_ptr<Session> session, std::vector<Leg> legs, const SelectOptions& options)
    : session_{std::move(session)},
      forward_{is_forward(options.direction)},
      children_{false},
      state_{legs.empty() ? State::finished : State::fresh},
      legs_{std::move(legs)},
      progress_{options.progress},
      child_{node_, 0} {
  if (legs_.empty()) return;
  Leg first = std::move(legs_.back());
  legs_.pop_back();
  assign(high_, storage::end_of_keys);
  narrow_to(std::move(first.sieve));
  if (first.is_resumed) resume_after(options.after->key(), false);
  open(first.root);
  // The current namespace may have changed by the time that their turn comes.
  for (Leg& leg : legs_) {
    if (reader_) leg.table = session_->table_of(*reader_, leg.root, Use::node);
    if (!reader_) leg.reached = reach(leg.root);
  }
}

void Walk::open(const Ref& root) {
  if (root.kind() == Kind::global && session_->levels().empty()) {
    take_snapshot(root);
  } else {
    root_ = reach(root);
  }
  asked_ = root;
  shown_ = session_->in_kind(root);
}

Ref Walk::reach(const Ref& root) const {
  session_->read(
      root, Use::node, [&] { return root.key(); }, Sight::root, [](storage::Cursor& /*cursor*/) {});
  const Environment* environment = Keys::environment(root);
  const bool plain = environment == nullptr || environment->name.empty();
  return root.kind() == Kind::global && plain ? root.in(session_->current_namespace()) : root;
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
  if (bounds.prefix) {
    Sieve sieve{root.key()};
    sieve.add({{Pattern::Level{.prefix = *bounds.prefix}}}, false);
    narrow_to(std::move(sieve));
  }
  if (!bounds.after) return;
  const Ref after = children_ ? bounds.after->truncated(root.depth() + 1) : *bounds.after;
  resume_after(after.key(), children_ && after.depth() > root.depth());
}

void Walk::resume_after(std::string_view key, bool past_its_subtree) {
  std::string edge{key};
  if (forward_) edge += past_its_subtree ? storage::past : '\0';
  if (forward_ ? edge > view(low_) : edge < view(high_)) assign(forward_ ? low_ : high_, edge);
}

void Walk::narrow_to(Sieve sieve) {
  const Stretch hull = sieve.hull();
  if (hull.low > view(low_)) assign(low_, hull.low);
  if (hull.high < view(high_)) assign(high_, hull.high);
  if (sieve.hull_is_enough()) return sieve_.reset();
  sieve_ = std::move(sieve);
}

void Walk::take_snapshot(const Ref& root) {
  // Copying a few deferred writes is cheaper than committing them, but copying many is not.
  constexpr std::size_t most_copied = 256;
  TransactionManager& transactions = session_->transactions();
  while (true) {
    {
      const TransactionManager::Pin pin = transactions.pin();
      const storage::Table table = session_->table_of(*pin.reader, root, Use::node);
      if (pin.deferred != nullptr)
        deferred_ = pin.deferred->slice(table, view(low_), view(high_), most_copied);
      if (pin.deferred == nullptr || deferred_) {
        reader_ = pin.reader;
        stored_ = reader_->open_cursor(table);
        break;
      }
    }
    transactions.commit_deferred();
  }
  if (deferred_ && deferred_->empty()) deferred_.reset();
  if (deferred_) deferred_->over(*stored_, 0);
  cursor_ = deferred_ ? deferred_.get() : stored_.get();
  cursor_->confine(view(low_), view(high_));
}

bool Walk::advance_slowly() {
  if (state_ == State::finished) return false;
  fork_guard_.check();
  while (!(state_ == State::filtering ? filter() : step())) {
    if (!next_leg()) return false;
  }
  return true;
}

bool Walk::step() {
  if (cursor_ != nullptr) {
    if (!move(*cursor_)) return false;
    const bool to_the_end =
        high_.back() == storage::past && has_prefix(view(low_), {high_.data(), high_.size() - 1});
    state_ = forward_ && !sieve_ && to_the_end ? State::scanning
             : forward_ && !children_          ? State::filtering
                                               : State::stepping;
    return true;
  }
  const bool moved = session_->read(
      root_, Use::node, [this] { return root_.key(); }, children_ ? Sight::children : Sight::nodes,
      [this](storage::Cursor& cursor) {
        cursor.confine(view(low_), view(high_));
        if (!move(cursor)) return false;
        if (child_.has_value_) value_ = node_.value_;
        show(view(key_), value_);  // A write could move the originals.
        return true;
      });
  state_ = State::stepping;
  return moved;
}

bool Walk::filter() {
  storage::Cursor& cursor = *cursor_;
  if (!cursor.next() || !less(cursor.key(), view(high_)) || (sieve_ && !sift(cursor))) return false;
  show(cursor.key(), cursor.value());
  return true;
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
  if (sieve_ && !sift(cursor)) return false;

  keep(cursor);
  // Going backward, a child's own value comes after its descendants.
  if (!child_.has_value_ && !forward_ && cursor.seek(view(key_))) keep(cursor);
  return true;
}

/// Moves on to a key that matches, unless it is at one.
bool Walk::sift(storage::Cursor& cursor) {
  while (!sieve_->matches(cursor.key(), forward_)) {
    if (progress_ && ++jumps_ % 256 == 0) progress_(ref_for(cursor.key()));
    const std::string_view edge = sieve_->edge();
    const bool inside = forward_ ? cursor.seek_near(edge) && less(cursor.key(), view(high_))
                                 : cursor.seek_before(edge) && !less(cursor.key(), view(low_));
    if (!inside) return false;
  }
  return true;
}

bool Walk::next_leg() {
  state_ = State::finished;
  cursor_ = nullptr;
  deferred_.reset();
  stored_.reset();
  if (legs_.empty()) {
    reader_.reset();
    return false;
  }
  Leg leg = std::move(legs_.back());
  legs_.pop_back();
  low_.clear();
  assign(high_, storage::end_of_keys);
  narrow_to(std::move(leg.sieve));
  root_ = leg.reached;
  asked_ = leg.root;
  shown_ = session_->in_kind(asked_);
  printer_.reset();
  if (reader_) {
    stored_ = reader_->open_cursor(leg.table);
    cursor_ = stored_.get();
    cursor_->confine(view(low_), view(high_));
  }
  state_ = State::fresh;
  return true;
}

const std::string& Walk::name() {
  if (!printer_) printer_.emplace(shown_);
  return name_ = (*printer_)(node_.key_);
}

const std::string& Walk::name_space() const noexcept {
  static const std::string current;
  const Environment* environment = Keys::environment(asked_);
  return environment != nullptr ? environment->name : current;
}

Ref Walk::ref_for(std::string_view key) const {
  Ref ref = shown_;
  Keys::rekey(ref, key);
  return ref;
}

}  // namespace caret::detail
