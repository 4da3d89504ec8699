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
      yields_children_{yield == Yield::children},
      child_{node_, root.key().size()} {
  set_bounds(root, yield, bounds);
  open(root);
}

Walk::Walk(std::shared_ptr<Session> session, std::vector<Segment> segments,
           const SelectOptions& options)
    : session_{std::move(session)},
      forward_{is_forward(options.direction)},
      yields_children_{false},
      state_{segments.empty() ? State::finished : State::not_started},
      segments_{std::move(segments)},
      progress_{options.progress},
      child_{node_, 0} {
  if (segments_.empty()) return;
  Segment first = std::move(segments_.back());
  segments_.pop_back();
  assign(high_, storage::end_of_keys);
  narrow_to(std::move(first.filter));
  if (first.is_resumed) resume_after(options.after->key(), /*past_its_subtree=*/false);
  open(first.root);
  // The other segments are resolved now, because the current namespace may change before they
  // start.
  for (Segment& segment : segments_) {
    if (reader_) {
      segment.table = session_->table_of(*reader_, segment.root, RefRole::node);
    } else {
      segment.live_root = qualified_root(segment.root);
    }
  }
}

void Walk::open(const Ref& root) {
  if (root.kind() == Kind::global && session_->levels().empty()) {
    take_snapshot(root);
  } else {
    live_root_ = qualified_root(root);
  }
  requested_root_ = root;
  display_root_ = session_->apply_ref_in_kind(root);
}

Ref Walk::qualified_root(const Ref& root) const {
  session_->read(
      root, RefRole::node, [&] { return root.key(); }, ReadExtent::root,
      [](storage::Cursor& /*cursor*/) {});
  const Environment* environment = RefAccess::environment(root);
  const bool in_current_namespace = environment == nullptr || environment->name.empty();
  return root.kind() == Kind::global && in_current_namespace
             ? root.in(session_->current_namespace())
             : root;
}

void Walk::set_bounds(const Ref& root, Yield yield, const Bounds& bounds) {
  const std::optional<Subscript>& lowest = forward_ ? bounds.from : bounds.to;
  const std::optional<Subscript>& highest = forward_ ? bounds.to : bounds.from;
  assign(low_, root.key());
  if (lowest) {
    append(low_, lowest->key());
  } else if (yield != Yield::subtree || highest) {
    low_.push_back('\0');  // This excludes the root itself.
  }
  assign(high_, root.key());
  // As in $ORDER, "" stands for either end, so it sets no upper bound.
  if (highest && !highest->empty()) append(high_, highest->key());
  high_.push_back(storage::max_byte);
  if (bounds.prefix) {
    KeyFilter filter{root.key()};
    filter.add({{Pattern::Level{.prefix = *bounds.prefix}}}, /*exact=*/false);
    narrow_to(std::move(filter));
  }
  if (!bounds.after) return;
  const Ref after = yields_children_ ? bounds.after->truncated(root.depth() + 1) : *bounds.after;
  resume_after(after.key(), yields_children_ && after.depth() > root.depth());
}

void Walk::resume_after(std::string_view key, bool past_its_subtree) {
  std::string bound{key};
  if (forward_) {
    bound += past_its_subtree ? storage::max_byte : '\0';
    if (bound > view(low_)) assign(low_, bound);
  } else if (bound < view(high_)) {
    assign(high_, bound);
  }
}

void Walk::narrow_to(KeyFilter filter) {
  const KeyRange range = filter.bounding_range();
  if (range.low > view(low_)) assign(low_, range.low);
  if (range.high < view(high_)) assign(high_, range.high);
  if (filter.bounding_range_is_exact()) return filter_.reset();
  filter_ = std::move(filter);
}

void Walk::take_snapshot(const Ref& root) {
  // The walk must see this Context's deferred writes. If few are within its bounds, it copies them.
  // Otherwise it is cheaper to commit them and take a new snapshot.
  constexpr std::size_t max_copied = 256;
  TransactionManager& transactions = session_->transactions();
  while (true) {
    {
      const TransactionManager::PinnedSnapshot pinned = transactions.pin_snapshot();
      const storage::Table table = session_->table_of(*pinned.reader, root, RefRole::node);
      if (pinned.deferred != nullptr)
        deferred_writes_ = pinned.deferred->slice(table, view(low_), view(high_), max_copied);
      if (pinned.deferred == nullptr || deferred_writes_) {
        reader_ = pinned.reader;
        snapshot_cursor_ = reader_->open_cursor(table);
        break;
      }
    }
    transactions.commit_deferred();
  }
  if (deferred_writes_ && deferred_writes_->empty()) deferred_writes_.reset();
  if (deferred_writes_) deferred_writes_->over(*snapshot_cursor_, 0);
  cursor_ = deferred_writes_ ? deferred_writes_.get() : snapshot_cursor_.get();
  cursor_->set_bounds(view(low_), view(high_));
}

bool Walk::advance_slow() {
  if (state_ == State::finished) return false;
  fork_guard_.check();
  while (!(state_ == State::filtering ? step_filtered() : step())) {
    if (!next_segment()) return false;
  }
  return true;
}

bool Walk::step() {
  if (cursor_ != nullptr) {
    if (!move_cursor(*cursor_)) return false;
    const bool to_the_end = high_.back() == storage::max_byte &&
                            has_prefix(view(low_), {high_.data(), high_.size() - 1});
    if (forward_ && !filter_ && to_the_end) {
      state_ = State::scanning;
    } else if (forward_ && !yields_children_) {
      state_ = State::filtering;
    } else {
      state_ = State::stepping;
    }
    return true;
  }
  const bool moved = session_->read(
      live_root_, RefRole::node, [this] { return live_root_.key(); },
      yields_children_ ? ReadExtent::children : ReadExtent::all_nodes,
      [this](storage::Cursor& cursor) {
        cursor.set_bounds(view(low_), view(high_));
        if (!move_cursor(cursor)) return false;
        if (child_.has_value_) value_ = node_.value_;
        // The item uses copies, because a write in the loop's body could invalidate the cursor's
        // views.
        set_item(view(key_), value_);
        return true;
      });
  state_ = State::stepping;
  return moved;
}

bool Walk::step_filtered() {
  storage::Cursor& cursor = *cursor_;
  if (!cursor.next() || !less(cursor.key(), view(high_))) return false;
  if (filter_ && !skip_to_match(cursor)) return false;
  set_item(cursor.key(), cursor.value());
  return true;
}

bool Walk::move_cursor(storage::Cursor& cursor) {
  const bool first_step = state_ == State::not_started;
  const std::string_view last = view(key_);
  if (forward_) {
    bool moved = false;
    if (first_step) {
      moved = cursor.seek(view(low_));
    } else {
      moved = yields_children_ ? cursor.seek_past(last) : cursor.seek_after(last);
    }
    if (!moved || cursor.key() >= view(high_)) return false;
  } else if (!cursor.seek_before(first_step ? view(high_) : last) || cursor.key() < view(low_)) {
    return false;
  }
  if (filter_ && !skip_to_match(cursor)) return false;

  load_item(cursor);
  // Going backward, the cursor reaches a child's descendants first, so it seeks to the child's own
  // value.
  if (!child_.has_value_ && !forward_ && cursor.seek(view(key_))) load_item(cursor);
  return true;
}

/// Moves the cursor to the nearest key that matches the filter, which may be the current one.
/// Returns false if there is none within the bounds.
bool Walk::skip_to_match(storage::Cursor& cursor) {
  constexpr unsigned skips_per_report = 256;
  while (!filter_->matches(cursor.key(), forward_)) {
    if (progress_) {
      ++skips_;
      if (skips_ % skips_per_report == 0) progress_(ref_for(cursor.key()));
    }
    const std::string_view bound = filter_->skip_target();
    const bool inside = forward_ ? cursor.seek_near(bound) && less(cursor.key(), view(high_))
                                 : cursor.seek_before(bound) && !less(cursor.key(), view(low_));
    if (!inside) return false;
  }
  return true;
}

bool Walk::next_segment() {
  state_ = State::finished;
  cursor_ = nullptr;
  deferred_writes_.reset();
  snapshot_cursor_.reset();
  if (segments_.empty()) {
    reader_.reset();
    return false;
  }
  Segment segment = std::move(segments_.back());
  segments_.pop_back();
  low_.clear();
  assign(high_, storage::end_of_keys);
  narrow_to(std::move(segment.filter));
  live_root_ = segment.live_root;
  requested_root_ = segment.root;
  display_root_ = session_->apply_ref_in_kind(requested_root_);
  printer_.reset();
  if (reader_) {
    snapshot_cursor_ = reader_->open_cursor(segment.table);
    cursor_ = snapshot_cursor_.get();
    cursor_->set_bounds(view(low_), view(high_));
  }
  state_ = State::not_started;
  return true;
}

const std::string& Walk::name() {
  if (!printer_) printer_.emplace(display_root_);
  name_ = (*printer_)(node_.key_);
  return name_;
}

const std::string& Walk::name_space() const noexcept {
  static const std::string current;
  const Environment* environment = RefAccess::environment(requested_root_);
  return environment != nullptr ? environment->name : current;
}

Ref Walk::ref_for(std::string_view key) const {
  Ref ref = display_root_;
  RefAccess::rekey(ref, key);
  return ref;
}

}  // namespace caret::detail
