#include "globals/link.hpp"

namespace caret::detail {

Link::Link(std::shared_ptr<storage::Engine> engine, bool read_only, const ContextOptions& options)
    : engine_{std::move(engine)},
      connection_{engine_->connect({options.write_timeout, options.on_wait})},
      reader_{connection_->reader()},
      read_only_{read_only} {
  if (options.deferred && !read_only) {
    const auto interval =
        std::min<std::chrono::milliseconds>(options.flush_interval, std::chrono::hours{24});
    deferred_ = storage::Deferred::start(engine_, interval, options.flush_bytes,
                                         {options.write_timeout, options.on_wait});
  }
  set_note(options.note);
}

void Link::Reading::read_through_batch(Link& link, Intent intent, bool lasting) {
  storage::Deferred& deferred = *link.deferred_;
  guard_ = intent == Intent::update ? deferred.enter_alone() : deferred.enter();
  // A server is asked for the catalog once in each batch.
  const bool is_gathering = link.on_server() && intent == Intent::gather;
  is_gathering ? link.reader_->acquire_catalog(deferred.batch().bytes() == 0)
               : link.reader_->acquire(lasting);
  acquired_.reset(link.reader_.get());
  deferred.batch().cover(*acquired_);
  view_ = &deferred.batch();
}

void Link::refuse() const {
  origin_.check();
  if (closed_) throw Error{Errc::command, "the Context has been destroyed"};
  throw Error{Errc::command, "the open transaction belongs to another thread"};
}

void Link::check_writable() const {
  check();
  if (read_only_) throw Error{Errc::protect, "the database was opened read-only"};
  if (snapshots_ > 0)
    throw Error{Errc::command, "the database cannot be written during a Snapshot"};
}

void Link::flush() {
  check();
  if (!deferred_) return;
  storage::Deferred::Guard guard = deferred_->enter();
  deferred_->flush(guard);
}

void Link::try_flush() noexcept {
  if (deferred_ && !origin_.inherited()) deferred_->try_flush();
}

std::shared_ptr<storage::Reader> Link::lasting_reader() {
  if (spare_readers_.empty()) spare_readers_.push_back(connection_->reader());
  spare_readers_.back()->acquire(true);
  storage::Reader* reader = spare_readers_.back().release();
  spare_readers_.pop_back();
  return {reader, [this](storage::Reader* used) {
            std::unique_ptr<storage::Reader> owned{used};
            owned->release();
            // Ranges nest a few deep; keeping more readers would only tie up the engine's slots.
            constexpr std::size_t most_spares = 8;
            if (spare_readers_.size() < most_spares) spare_readers_.push_back(std::move(owned));
          }};
}

storage::Reader& Link::snapshot() {
  if (!snapshot_) snapshot_ = lasting_reader();
  return *snapshot_;
}

Link::Pin Link::pin() {
  check();
  if (snapshots_ > 0) {
    snapshot();
    return {snapshot_};
  }
  if (!deferred_) return {lasting_reader()};
  storage::Deferred::Guard guard = deferred_->enter();
  Pin pin{lasting_reader(), std::move(guard), &deferred_->batch()};
  pin.batch->cover(*pin.reader);
  return pin;
}

void Link::begin_snapshot() {
  flush();
  if (!transaction_) snapshot();
  ++snapshots_;
}

void Link::begin_snapshot(std::shared_ptr<storage::Reader> reader) noexcept {
  snapshot_ = std::move(reader);
  ++snapshots_;
}

void Link::set_note(std::string_view note) {
  check();
  if (note == note_) return;
  if (note.size() > limits::max_note_bytes)
    throw Error{Errc::max_string, "a note has at most 4,096 bytes"};
  if (deferred_) {
    storage::Deferred::Guard guard = deferred_->enter();
    deferred_->flush(guard);
    deferred_->batch().annotate(note);
  }
  note_ = note;
}

void Link::end_snapshot() noexcept {
  if (--snapshots_ == 0) snapshot_.reset();
}

void Link::begin() {
  check_writable();
  if (depth_ == limits::max_transaction_depth) {
    throw Error{Errc::transaction_level, "more than the limit of 255 nested transactions"};
  }
  if (transaction_) {
    transaction_->nest();
  } else {
    flush();
    transaction_ = connection_->begin();
    transaction_thread_ = std::this_thread::get_id();
  }
  ++depth_;
}

void Link::commit() {
  if (--depth_ > 0) return transaction_->commit();
  const std::unique_ptr<storage::Transaction> ending = std::move(transaction_);
  if (!note_.empty()) ending->annotate(note_);
  ending->commit();
}

void Link::rollback() noexcept {
  if (depth_ == 1) return abandon();
  transaction_->rollback();
  --depth_;
}

void Link::abandon() noexcept {
  transaction_.reset();
  depth_ = 0;
}

void Link::close() noexcept {
  abandon();
  deferred_.reset();
  closed_ = true;
}

}  // namespace caret::detail
