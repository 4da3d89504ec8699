#pragma once

#include <caret/context.hpp>
#include <memory>
#include <thread>
#include <vector>

#include "storage/core/engine.hpp"
#include "storage/memory/deferred.hpp"
#include "system/origin.hpp"

namespace caret::detail {

/// Whether a write depends on what it reads, so that no other writer may come between.
enum class Intent {
  blind,
  update,
  gather,   ///< Blind, and deferred.
  catalog,  ///< No write, but a look at the catalog alone.
};

/// One Context's link to the database. It decides what a read sees and where a write goes: the
/// open transaction, a Snapshot, the deferred batch, or a snapshot or commit of the call's own.
class Link {
 public:
  Link(std::shared_ptr<storage::Engine> engine, bool read_only, const ContextOptions& options);

  /// The view for one operation.
  class Reading {
   public:
    /// `lasting` is for an operation of many steps; see storage::Reader::acquire().
    explicit Reading(Link& link, Intent intent = Intent::blind, bool lasting = false);
    [[nodiscard]] storage::View& view() const noexcept { return *view_; }

   private:
    friend class Link;
    struct Release {
      void operator()(storage::Reader* reader) const noexcept { reader->release(); }
    };
    void read_through_batch(Link& link, Intent intent, bool lasting);

    storage::Deferred::Guard guard_;
    std::unique_ptr<storage::Reader, Release> acquired_;
    storage::View* view_;
  };

  /// Runs `write(store)` on the node with that key, under the rules of
  /// storage::Connection::write().
  template <class Write>
  void write(Intent intent, std::string_view key, Write write) {
    check_writable();
    if (transaction_) return write(*transaction_);
    if (!deferred_ ||
        (!single_writer_ && (intent == Intent::update || connection_->fences_writes()))) {
      flush();
      return connection_->write(
          [&](storage::Store& store) {
            write(store);
            store.annotate(note_);
          },
          intent == Intent::update ? key : "");
    }
    deferred_->make_room();
    Reading reading{*this, intent == Intent::blind ? Intent::gather : intent};
    write(deferred_->batch());
    reading.acquired_.reset();
    deferred_->wrote(reading.guard_);
  }
  void flush();
  /// For destructors: a failure is left for the next call to report.
  void try_flush() noexcept;

  /// A snapshot that a range can keep, which lacks any deferred writes. Not for a transaction.
  struct Pin {
    std::shared_ptr<storage::Reader> reader;
    storage::Deferred::Guard guard{};
    /// Those writes, while the guard is held; null if there can be none.
    storage::Batch* batch = nullptr;
  };
  Pin pin();
  void begin_snapshot();
  /// The outermost, of another moment than now.
  void begin_snapshot(std::shared_ptr<storage::Reader> reader) noexcept;
  void end_snapshot() noexcept;
  [[nodiscard]] bool in_snapshot() const noexcept { return snapshots_ > 0; }

  void set_note(std::string_view note);
  [[nodiscard]] const std::string& note() const noexcept { return note_; }

  void begin();
  /// Both end the innermost level. Only the transaction's thread may call them.
  void commit();
  void rollback() noexcept;
  /// Rolls all levels back from any thread, as soon as the engine allows.
  void abandon() noexcept;
  [[nodiscard]] int depth() const noexcept { return depth_; }
  [[nodiscard]] storage::Transaction& transaction() const noexcept { return *transaction_; }
  [[nodiscard]] bool on_foreign_thread() const noexcept {
    return transaction_ && transaction_thread_ != std::this_thread::get_id();
  }

  /// Errc::command after close() or fork(), or on another thread than an open transaction's.
  void check() const {
    if (closed_ || origin_.inherited() || on_foreign_thread()) [[unlikely]]
      refuse();
  }
  [[nodiscard]] const os::Origin& origin() const noexcept { return origin_; }
  [[nodiscard]] bool on_server() const noexcept { return !single_writer_; }
  [[nodiscard]] storage::Engine& engine() const noexcept { return *engine_; }
  [[nodiscard]] storage::Connection& connection() const noexcept { return *connection_; }
  /// Rolls back and flushes. Snapshots that ranges hold stay usable.
  void close() noexcept;

  void check_writable() const;

 private:
  [[noreturn]] void refuse() const;
  std::shared_ptr<storage::Reader> lasting_reader();
  storage::Reader& snapshot();

  os::Origin origin_;
  std::shared_ptr<storage::Engine> engine_;
  std::unique_ptr<storage::Connection> connection_;
  std::unique_ptr<storage::Reader> reader_;  // Acquired for one operation at a time.
  std::vector<std::unique_ptr<storage::Reader>> spare_readers_;
  std::shared_ptr<storage::Reader> snapshot_;
  std::shared_ptr<storage::Deferred> deferred_;
  std::unique_ptr<storage::Transaction> transaction_;
  std::thread::id transaction_thread_;
  std::string note_;
  int depth_ = 0;
  int snapshots_ = 0;
  bool read_only_;
  bool single_writer_ = engine_->single_writer();
  bool closed_ = false;
};

[[gnu::always_inline]] inline Link::Reading::Reading(Link& link, Intent intent, bool lasting)
    : view_{link.transaction_.get()} {
  link.check();
  if (view_ != nullptr) return;
  if (link.snapshots_ > 0) {
    view_ = &link.snapshot();
  } else if (link.deferred_) {
    read_through_batch(link, intent, lasting);
  } else {
    intent == Intent::catalog ? link.reader_->acquire_catalog(true)
                              : link.reader_->acquire(lasting);
    acquired_.reset(link.reader_.get());
    view_ = acquired_.get();
  }
}

}  // namespace caret::detail
