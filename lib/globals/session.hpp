#pragma once

#include <caret/context.hpp>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "globals/held_locks.hpp"
#include "globals/schema.hpp"
#include "globals/sequences.hpp"
#include "globals/transaction_manager.hpp"
#include "names/keys.hpp"
#include "storage/memory/memory_store.hpp"

namespace caret::detail {

/// Whether a reference names a node, or only a place to start from, which may end in "".
enum class RefRole { node, start };
/// What a read tells apart: only a subtree's root, or its children, or all its nodes. Of what lies
/// deeper it asks no more than whether there is any.
enum class ReadExtent { root, children, all_nodes };

/// Errc::subscript if its key has more than `most` bytes.
void require_key_within(const Ref& ref, std::size_t max_bytes);

/// All that stands behind a Context. Its ranges, transactions and locks share it.
class Session {
 public:
  static std::shared_ptr<Session> open(std::shared_ptr<storage::Engine> engine, bool read_only,
                                       const ContextOptions& options);
  /// Rolls back, flushes and unlocks.
  void close() noexcept;

  [[nodiscard]] TransactionManager& transactions() noexcept { return transactions_; }
  [[nodiscard]] const TransactionManager& transactions() const noexcept { return transactions_; }
  [[nodiscard]] HeldLocks& locks() noexcept { return locks_; }
  [[nodiscard]] Sequences& sequences() noexcept { return sequences_; }
  [[nodiscard]] const ContextOptions& options() const noexcept { return options_; }

  // The naked indicator.

  /// `ref`, or its expansion if it is naked, which lasts until the next call.
  const Ref& expand_if_naked(const Ref& ref) {
    if (ref.kind() != Kind::naked) return ref;
    expansion_ = expand_naked(ref, last_reference_);
    return expansion_;
  }
  static Ref expand_naked(const Ref& naked, const Ref& last);
  void update_naked_indicator(const Ref& ref) {
    if (ref.kind() != Kind::local) Keys::copy(last_reference_, ref);
  }
  /// Naked if there is none.
  [[nodiscard]] Ref& last_reference() noexcept { return last_reference_; }

  // From a complete reference to its table.

  /// Brings the schema up to `view`. It then holds until another view is used.
  const Schema& schema(storage::View& view) {
    if (view.version() != schema_version_ || schema_version_ == 0) [[unlikely]]
      refresh_schema(view);
    return schema_;
  }
  /// The schema as a read would see it now.
  const Schema& schema();
  void invalidate_schema() noexcept;
  /// The namespace that stores a global, by the schema as it stands.
  [[nodiscard]] const Namespace& home_of(const Ref& global) const {
    const bool in_current_namespace =
        current_namespace_ != nullptr && Keys::environment(global) == nullptr;
    const Namespace& viewer = in_current_namespace ? *current_namespace_ : namespace_of(global);
    return viewer.home_of(global.key());
  }
  /// A global's table in `view`, once the reference has been checked.
  storage::Table table_of(storage::View& view, const Ref& global, RefRole role) {
    if (view.version() == 0) [[unlikely]]
      view.expect(global.key(), role == RefRole::start);
    schema(view);
    validate(global, role);
    return home_of(global).table;
  }
  /// The same for a local or private global, in memory().
  storage::Table memory_table_of(const Ref& ref, RefRole role);
  static storage::Table memory_table(Kind kind) noexcept {
    return static_cast<storage::Table>(kind);
  }
  [[nodiscard]] storage::Store& memory() noexcept { return memory_; }
  /// Errc::subscript for too long a key or, by the schema as it stands, an empty subscript.
  void validate(const Ref& ref, RefRole role) const {
    if (Keys::first_empty(ref) != 0 || ref.key().size() > limits::max_key_bytes)
      validate_slow(ref, role);
  }

  /// Returns `read(cursor)`, with a cursor on the table of a complete reference. Only the keys that
  /// start with `scope()` may matter to it, and only as far as `sight` says.
  template <class GetPrefix, class Read>
  auto read(const Ref& ref, RefRole role, GetPrefix prefix, ReadExtent extent, Read read) {
    if (ref.kind() != Kind::global) return read(memory_.cursor(memory_table_of(ref, role)));
    const TransactionManager::ScopedView scoped{transactions_};
    storage::Cursor& cursor = scoped.view().cursor(table_of(scoped.view(), ref, role));
    // What a transaction has seen beyond that must not make it conflict.
    if (scoped.view().tracks_reads()) [[unlikely]]
      limit_tracked_reads(cursor, prefix(), extent);
    return read(cursor);
  }
  /// Runs `write(store, table)` on the table of a complete reference.
  template <class Write>
  void write(const Ref& ref, WriteKind kind, Write write) {
    if (ref.kind() != Kind::global) return write(memory_, memory_table_of(ref, RefRole::node));
    transactions_.write(kind, ref.key(), [&](storage::Store& store) {
      write(store, table_of(store, ref, RefRole::node));
      if (schema_.is_copy()) [[unlikely]]
        mark_copy_written(store);
    });
  }
  /// A copy that is written to can no longer be brought up to date, and must say so.
  void mark_copy_written(storage::Store& store);

  [[nodiscard]] const std::string& current_namespace() const noexcept {
    return options_.name_space;
  }
  void set_namespace(std::string_view name);
  void set_follow_mappings(bool follow) noexcept {
    options_.follow_mappings = follow;
    invalidate_schema();
  }
  /// By the schema as it stands, unless this Context has chosen.
  [[nodiscard]] RefInKind ref_in_kind() const noexcept {
    return ref_in_kind_.value_or(schema_.ref_in_kind());
  }
  void set_ref_in_kind(std::optional<RefInKind> mode) noexcept { ref_in_kind_ = mode; }
  /// A reference as $NAME and $QUERY show it under ref_in_kind().
  [[nodiscard]] Ref apply_ref_in_kind(const Ref& ref) const;

  // Transactions. Each level has a number of its own, by which a Transaction knows it.

  std::uint64_t begin();
  void commit();
  /// Rolls back until `depth` levels are left.
  void rollback_to(std::size_t depth);
  /// The same from a destructor. On a foreign thread it gives up the whole transaction.
  void unwind_to(std::size_t depth) noexcept;
  [[nodiscard]] const std::vector<std::uint64_t>& levels() const noexcept { return levels_; }
  void run_transaction(const std::function<void()>& body);
  [[nodiscard]] storage::Transaction& engine_transaction() {
    return transactions_.engine_transaction();
  }

 private:
  Session(std::shared_ptr<storage::Engine> engine, bool read_only, const ContextOptions& options);
  static void limit_tracked_reads(storage::Cursor& cursor, std::string_view prefix,
                                  ReadExtent extent);
  void refresh_schema(storage::View& view);
  [[nodiscard]] const Namespace& namespace_of(const Ref& global) const;
  void validate_slow(const Ref& ref, RefRole role) const;
  void run_once(const std::function<void()>& body);

  ContextOptions options_;  // Its name_space is the current one.
  TransactionManager transactions_;
  HeldLocks locks_{*this};
  Sequences sequences_{*this};
  storage::MemoryStore memory_;
  Schema schema_;
  std::uint64_t schema_version_ = 0;
  bool schema_valid_ = false;
  const Namespace* current_namespace_ = nullptr;  // Null if it has been dropped.
  std::optional<RefInKind> ref_in_kind_;
  Ref last_reference_;
  Ref expansion_;
  std::vector<std::uint64_t> levels_;
  std::uint64_t levels_begun_ = 0;
};

}  // namespace caret::detail
