// The writes of Context: SET, KILL, ZKILL, $INCREMENT and MERGE. Each is written once against
// storage::Store, and so works for globals, locals and private globals.
#include "globals/session.hpp"
#include "storage/core/counter_set.hpp"

namespace caret {
namespace {

using detail::RefRole;
using detail::Session;
using detail::WriteKind;
using storage::Store;
using storage::Table;

/// Expands `ref` if it is naked, and calls `write(full reference, store, table)`. The naked
/// indicator is updated only once the reference has been validated.
template <class Write>
void with_store(Session& session, const Ref& ref, WriteKind kind, Write write) {
  const Ref& full = session.expand_if_naked(ref);
  session.write(full, kind, [&](Store& store, Table table) {
    session.update_naked_indicator(full);
    write(full, store, table);
  });
}

/// The source or the destination of a MERGE.
template <class Access>
struct MergeSide {
  const Ref& root;
  Access& access;
  Table table;
};

enum class MergeResult { empty_source, copied, too_large };

/// Copies every node of the source subtree to the destination. Returns too_large, without changing
/// anything, if the copies would take more than `max_bytes`.
MergeResult copy_subtree(const Session& session, const MergeSide<Store>& to,
                         const MergeSide<storage::View>& from, std::size_t max_bytes) {
  const std::string_view root = from.root.key();
  const auto in_source = [&](const storage::Cursor& cursor) {
    return detail::has_prefix(cursor.key(), root);
  };
  Ref target;
  const auto set_target_for = [&](std::string_view source) {
    detail::RefAccess::copy(target, to.root);
    detail::RefAccess::append_encoded(target, source.substr(root.size()));
  };

  const std::string end = std::string{root} + storage::max_byte;
  const auto source_cursor = [&] {
    storage::Cursor& rows = from.access.cursor(from.table);
    // Changes to keys outside the source must not cause a conflict.
    if (from.access.tracks_reads()) rows.set_bounds(root, end);
    return &rows;
  };
  storage::Cursor* cursor = source_cursor();
  if (!cursor->seek(root) || !in_source(*cursor)) return MergeResult::empty_source;
  if (&to.access == &from.access && to.table == from.table) {
    if (to.root.key() == root) return MergeResult::copied;
    if (to.root.key().starts_with(root) || root.starts_with(to.root.key())) {
      detail::fail(Errc::command, to.root, "MERGE overlaps its source " + excerpt(from.root.str()));
    }
  }
  // All target keys are validated before any is written, so a MERGE is atomic even in a store that
  // cannot roll back.
  std::size_t bytes = 0;
  do {
    set_target_for(cursor->key());
    session.validate(target, RefRole::node);
    constexpr std::size_t node_overhead = 32;
    if (max_bytes != SIZE_MAX)
      bytes += node_overhead + target.key().size() + cursor->value().size();
    if (bytes > max_bytes) return MergeResult::too_large;
  } while (cursor->next() && in_source(*cursor));

  // A write invalidates the cursor's key and value, so they are copied, and the cursor seeks again
  // after each node.
  std::string key;
  std::string value;
  for (bool more = cursor->seek(root); more && in_source(*cursor); more = cursor->seek_after(key)) {
    key = cursor->key();
    value = cursor->value();
    set_target_for(key);
    to.access.put(to.table, target.key(), value);
    cursor = source_cursor();
  }
  return MergeResult::copied;
}

}  // namespace

void Context::set(const Ref& ref, std::string_view value) {
  if (value.size() > limits::max_value_bytes) {
    detail::fail(
        Errc::max_string, ref,
        "a value of " + std::to_string(value.size()) + " bytes is over the limit of 64 MiB");
  }
  with_store(*session_, ref, WriteKind::blind, [&](const Ref& full, Store& store, Table table) {
    store.put(table, full.key(), value);
  });
}

void Context::kill(const Ref& ref) {
  with_store(*session_, ref, WriteKind::blind, [](const Ref& full, Store& store, Table table) {
    store.erase_range(table, full.key(), std::string{full.key()} + storage::max_byte);
  });
}

void Context::zkill(const Ref& ref) {
  with_store(*session_, ref, WriteKind::blind,
             [](const Ref& full, Store& store, Table table) { store.erase(table, full.key()); });
}

Number Context::increment(const Ref& ref, const Number& by) {
  Number sum;
  std::string server_sum;
  constexpr std::int64_t server_step_limit = 1'000'000'000;
  const bool is_small_integer = by.exponent() == 0 && by.significand() > -server_step_limit &&
                                by.significand() < server_step_limit;
  with_store(*session_, ref, WriteKind::read_modify_write,
             [&](const Ref& full, Store& store, Table table) {
               // A server can do the addition itself, which saves a round trip. It fills in
               // server_sum during the commit.
               if (is_small_integer &&
                   store.try_increment(table, full.key(), by.significand(), server_sum))
                 return;
               const Number old = Number::parse(store.get(table, full.key()).value_or(""));
               sum = old + by;
               if (sum == old && by != 0) {
                 detail::fail(Errc::max_increment, full,
                              "adding " + by.str() + " does not change " + old.str());
               }
               store.put(table, full.key(), sum.str());
               // The history records which nodes were incremented, so that undo can recognize
               // counters.
               if (storage::CounterSet* const counters = store.counters();
                   counters != nullptr && by.significand() > 0 && by.exponent() == 0) {
                 using CounterKind = storage::CounterSet::Kind;
                 counters->add(table, full.key(),
                               by == 1 ? CounterKind::increment : CounterKind::sum);
               }
             });
  return server_sum.empty() ? sum : Number::parse(server_sum);
}

void Context::merge(const Ref& destination, const Ref& source) {
  Session& session = *session_;
  // As in SET, the source is evaluated first, so a naked destination is relative to the source.
  const Ref from = session.expand_if_naked(source);
  const Ref to = destination.kind() == Kind::naked && from.kind() != Kind::local
                     ? Session::expand_naked(destination, from)
                     : session.expand_if_naked(destination);

  // Tables in memory are looked up first. The lookup may open a view to update the schema, which is
  // not possible once the view for the MERGE is open.
  const auto table_in_memory = [&](const Ref& ref) {
    return ref.kind() == Kind::global ? Table{} : session.memory_table_of(ref, RefRole::node);
  };
  const Table from_memory = table_in_memory(from);
  const Table to_memory = table_in_memory(to);
  const auto source_in = [&](storage::View& view) -> MergeSide<storage::View> {
    if (from.kind() != Kind::global) return {from, session.memory(from.kind()), from_memory};
    return {from, view, session.table_of(view, from, RefRole::node)};
  };

  detail::TransactionManager& transactions = session.transactions();
  MergeResult merged = MergeResult::empty_source;
  if (to.kind() == Kind::global) {
    const auto write = [&] {
      session.write(to, WriteKind::read_modify_write, [&](Store& store, Table table) {
        merged = copy_subtree(session, {to, store, table}, source_in(store),
                              store.max_operation_bytes());
      });
    };
    const auto write_in_engine = [&] {
      transactions.engine_transaction();
      write();
    };
    write();
    // A MERGE that is too large for the deferred batch is repeated in an engine transaction.
    if (merged == MergeResult::too_large) {
      if (transactions.depth() > 0) {
        write_in_engine();
      } else {
        session.run_transaction(write_in_engine);
      }
    }
  } else {
    const auto read = [&](bool limited) {
      const detail::TransactionManager::ScopedView scoped{transactions,
                                                          detail::ViewKind::long_lived};
      storage::View& view = scoped.view();
      session.schema(view);
      merged = copy_subtree(session, {to, session.memory(to.kind()), to_memory}, source_in(view),
                            limited ? view.max_operation_bytes() : SIZE_MAX);
    };
    // A long read through the deferred batch would delay its commit, so a large source is read only
    // after the batch has been committed.
    read(/*limited=*/true);
    if (merged == MergeResult::too_large) {
      transactions.commit_deferred();
      read(/*limited=*/false);
    }
  }
  // As in Caché, a MERGE between globals leaves the naked indicator unchanged if the source is
  // empty.
  if (merged == MergeResult::empty_source && from.kind() != Kind::local && to.kind() != Kind::local)
    return;
  session.update_naked_indicator(from);
  session.update_naked_indicator(to);
}

}  // namespace caret
