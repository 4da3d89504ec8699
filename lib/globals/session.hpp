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
#include "names/ref_access.hpp"
#include "storage/memory/memory_store.hpp"

namespace caret::detail {

/// How an operation uses a reference: as the name of a node, or as the starting point of $ORDER or
/// $QUERY, whose last subscript may be "".
enum class RefRole { node, start };
/// Which keys of a subtree the result of a read depends on. An engine that detects conflicts
/// (PostgreSQL) uses this to ignore concurrent changes that could not have affected the result.
enum class ReadExtent {
  root,       ///< The root's value, and whether it has descendants: $GET and $DATA.
  children,   ///< Which children exist, and their values, but nothing deeper: $ORDER.
  all_nodes,  ///< Every node: $QUERY.
};

/// Throws Errc::subscript if the key of `ref` is longer than `max_bytes`.
void require_key_within(const Ref& ref, std::size_t max_bytes);

/// The implementation of a Context. The Context's ranges, transactions and locks share ownership of
/// it, so it can outlive the Context.
///
/// Every operation on a node takes the same steps. A naked reference is expanded first. read() or
/// write() then gets a view of the database from the TransactionManager, uses the Schema to find
/// the table that stores the global, and runs the operation on that table. Locals and private
/// globals use tables in memory instead.
class Session {
 public:
  static std::shared_ptr<Session> open(std::shared_ptr<storage::Engine> engine, bool read_only,
                                       const ContextOptions& options);
  /// Rolls back any open transaction, commits deferred writes and releases all locks.
  void close() noexcept;

  [[nodiscard]] TransactionManager& transactions() noexcept { return transactions_; }
  [[nodiscard]] const TransactionManager& transactions() const noexcept { return transactions_; }
  [[nodiscard]] HeldLocks& locks() noexcept { return locks_; }
  [[nodiscard]] Sequences& sequences() noexcept { return sequences_; }
  [[nodiscard]] const ContextOptions& options() const noexcept { return options_; }

  // The naked indicator: the last global reference, which a naked reference such as ^(2) is
  // relative to.

  /// Returns `ref`, or its expansion if it is naked. An expansion is valid until the next call.
  const Ref& expand_if_naked(const Ref& ref) {
    // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): callers use it within one call.
    if (ref.kind() != Kind::naked) return ref;
    expansion_ = expand_naked(ref, last_reference_);
    return expansion_;
  }
  /// Returns `last` with its final subscript replaced by the subscripts of `naked`.
  static Ref expand_naked(const Ref& naked, const Ref& last);
  void update_naked_indicator(const Ref& ref) {
    if (ref.kind() != Kind::local) RefAccess::copy(last_reference_, ref);
  }
  /// If there is no last reference, this is a default-constructed Ref, whose kind is Kind::naked.
  [[nodiscard]] Ref& last_reference() noexcept { return last_reference_; }

  // Finding the table for a reference. From here on, references must not be naked.

  /// Updates the cached schema to match `view`, and returns it. The result is valid until the
  /// schema is updated for another view.
  const Schema& schema(storage::View& view) {
    if (view.version() != schema_version_ || schema_version_ == 0) [[unlikely]]
      refresh_schema(view);
    return schema_;
  }
  /// Like schema(view), for the view that a read would use now.
  const Schema& schema();
  /// Forces the next schema() call to parse the catalog again. This is needed after a rollback or a
  /// failed commit, because the cached schema may include changes that were discarded. Its
  /// generation number would not reveal that, since a later change could reuse the number.
  void invalidate_schema() noexcept;
  /// Returns a global's *home*: the namespace that stores it once mappings are applied. It uses the
  /// cached schema.
  [[nodiscard]] const Namespace& home_of(const Ref& global) const {
    const bool in_current_namespace =
        current_namespace_ != nullptr && RefAccess::environment(global) == nullptr;
    const Namespace& viewer = in_current_namespace ? *current_namespace_ : namespace_of(global);
    return viewer.home_of(global.key());
  }
  /// Updates the cached schema, validates `global`, and returns the table that stores it in `view`.
  storage::Table table_of(storage::View& view, const Ref& global, RefRole role) {
    // A server's view has no version until the server has been asked for its catalog. This hint
    // lets it fetch the node in the same round trip.
    if (view.version() == 0) [[unlikely]]
      view.prefetch(global.key(), role == RefRole::start);
    schema(view);
    validate(global, role);
    return home_of(global).table;
  }
  /// Like table_of(), for a local or a private global. The table is in memory().
  storage::Table memory_table_of(const Ref& ref, RefRole role);
  static storage::Table memory_table(Kind kind) noexcept {
    return static_cast<storage::Table>(kind);
  }
  [[nodiscard]] storage::Store& memory(Kind kind) noexcept {
    return replaced_locals && kind == Kind::local ? *replaced_locals : memory_;
  }
  /// Holds the locals once M code has run in this Context. See InterpreterAccess.
  std::shared_ptr<storage::Store> replaced_locals;
  /// Throws Errc::subscript if the key is too long, or has an empty subscript that the cached
  /// schema does not allow.
  void validate(const Ref& ref, RefRole role) const {
    if (RefAccess::first_empty(ref) != 0 || ref.key().size() > limits::max_key_bytes)
      validate_slow(ref, role);
  }

  /// Calls `operation(cursor)` with a cursor on the table of `ref`, and returns its result. The
  /// result may depend only on the subtree whose key is `prefix()`, to the given `extent`. `prefix`
  /// is a function so that it costs nothing on engines that do not track reads.
  template <class GetPrefix, class Read>
  auto read(const Ref& ref, RefRole role, GetPrefix prefix, ReadExtent extent, Read operation) {
    if (ref.kind() != Kind::global)
      return operation(memory(ref.kind()).cursor(memory_table_of(ref, role)));
    const TransactionManager::ScopedView scoped{transactions_};
    storage::Cursor& cursor = scoped.view().cursor(table_of(scoped.view(), ref, role));
    // The cursor may pass over other keys, and changes to those must not cause a conflict.
    if (scoped.view().tracks_reads()) [[unlikely]]
      limit_tracked_reads(cursor, prefix(), extent);
    return operation(cursor);
  }
  /// Calls `operation(store, table)` with the table of `ref`. See TransactionManager::write() for
  /// when the write is committed.
  template <class Write>
  void write(const Ref& ref, WriteKind kind, Write operation) {
    if (ref.kind() != Kind::global)
      return operation(memory(ref.kind()), memory_table_of(ref, RefRole::node));
    transactions_.write(kind, ref.key(), [&](storage::Store& store) {
      operation(store, table_of(store, ref, RefRole::node));
      if (schema_.is_copy()) [[unlikely]]
        mark_copy_written(store);
    });
  }
  /// If this database was made by Context::copy_from(), records in its catalog that it has been
  /// written to, so that later updates from the original are rejected.
  void mark_copy_written(storage::Store& store);

  [[nodiscard]] const std::string& current_namespace() const noexcept {
    return options_.name_space;
  }
  void set_namespace(std::string_view name);
  void set_follow_mappings(bool follow) noexcept {
    options_.follow_mappings = follow;
    invalidate_schema();
  }
  /// Returns this Context's override, or else the default in the cached schema.
  [[nodiscard]] RefInKind ref_in_kind() const noexcept {
    return ref_in_kind_.value_or(schema_.ref_in_kind());
  }
  void set_ref_in_kind(std::optional<RefInKind> mode) noexcept { ref_in_kind_ = mode; }
  /// Returns `ref` as $NAME and $QUERY show it: without its environment if ref_in_kind() is strip.
  [[nodiscard]] Ref apply_ref_in_kind(const Ref& ref) const;

  // Transactions, implemented in transactions.cpp. Each nesting level gets a unique id, which a
  // Transaction object uses to find out whether its level is still open.

  /// Opens a level and returns its id.
  std::uint64_t begin();
  void commit();
  /// Rolls back until `depth` levels are left.
  void rollback_to(std::size_t depth);
  /// Like rollback_to(), for destructors. On a thread other than the transaction's, it rolls back
  /// every level.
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

  ContextOptions options_;  // options_.name_space is the current namespace.
  TransactionManager transactions_;
  HeldLocks locks_{*this};
  Sequences sequences_{*this};
  storage::MemoryStore memory_;  // Locals and private globals.
  Schema schema_;
  std::uint64_t schema_version_ = 0;  // The View::version() that schema_ was last checked against.
  bool schema_valid_ = false;
  const Namespace* current_namespace_ = nullptr;  // Points into schema_. Null if it was dropped.
  std::optional<RefInKind> ref_in_kind_;
  Ref last_reference_;
  Ref expansion_;                      // The last result of expand_if_naked().
  std::vector<std::uint64_t> levels_;  // The ids of the open levels, outermost first.
  std::uint64_t levels_begun_ = 0;
};

}  // namespace caret::detail
