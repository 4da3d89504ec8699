// Context, through which a program reads and writes a database.
#pragma once

#include <caret/export.h>

#include <caret/catalog.hpp>
#include <caret/database.hpp>
#include <caret/error.hpp>
#include <caret/history.hpp>
#include <caret/limits.hpp>
#include <caret/list.hpp>
#include <caret/lock.hpp>
#include <caret/pattern.hpp>
#include <caret/range.hpp>
#include <caret/transaction.hpp>
#include <chrono>
#include <cmath>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace caret {

namespace detail {
struct InterpreterAccess;
struct RawCursor;
struct SourceFile;
}  // namespace detail

/// The types to which a value can be converted as a number.
template <class T>
concept Numeric = Integer<T> || std::floating_point<T> || std::same_as<T, Number>;

/// The settings of a Context.
struct [[gnu::abi_tag("v2")]] ContextOptions {
  std::string name_space = "USER";  ///< The initial namespace.
  /// Buffers the writes made outside transactions. They are committed in the background after
  /// flush_interval, or once they reach flush_bytes. A crash loses only the writes that are not yet
  /// committed. See also Context::defer_commits().
  bool deferred = false;
  std::chrono::milliseconds flush_interval{50};  ///< How long a batch collects writes.
  /// The size at which a batch is full. Up to two batches are in memory.
  std::size_t flush_bytes = std::size_t{8} << 20U;
  /// Inside a transaction, a lock() without a timeout throws Errc::deadlock after this long.
  std::chrono::milliseconds transaction_lock_wait{5000};
  /// How many times transaction() runs its body before it throws Errc::conflict.
  int transaction_attempts = 50;
  /// If false, mappings are ignored: each namespace shows exactly the globals that it stores.
  bool follow_mappings = true;
  /// How long a call waits for another writer. After that it throws Errc::busy, having changed
  /// nothing. Deferred writes are then kept, and an unlock that had to commit them keeps its lock.
  Timeout write_timeout{};
  /// Called when a wait for another writer of a file begins, and then about every 100 ms, with the
  /// writer that is being waited for. Returning false ends the wait like a timeout. The callback
  /// must not use the Context.
  std::function<bool(const Activity& holder, std::chrono::milliseconds waited)> on_wait{};
  std::string note{};  ///< See Context::set_note().
};

/// Options for Context::copy_from().
struct CopyOptions {
  /// Allows the target to be an earlier copy or backup, and applies the original's later commits to
  /// it from the History. Each transaction on the target applies whole commits only. Throws
  /// Errc::exists if the target is a copy of another database or has been written to, and
  /// Errc::not_found if the history no longer has the commits that it needs. The copy must have
  /// been made while history was on. Even a write to it that changed nothing counts.
  bool update = false;
  /// Called periodically with the number of nodes copied.
  std::function<void(std::uint64_t nodes)> progress{};
};

/// The result of Context::copy_from().
struct Copied {
  std::uint64_t nodes = 0;   ///< The number of nodes written or erased.
  std::uint64_t commit = 0;  ///< The original's last commit in the copy, if its history is on.
  bool whole = false;        ///< True for a full copy, false for an update.
};

/// A connection to a database, with its own transaction and locks. It also has the rest of an M
/// process's state: a namespace, locals, private globals, and the naked indicator, which is the
/// last reference used. Only one thread may use it at a time. It keeps its database open.
///
/// Outside a transaction, each read sees all earlier commits and each write is durable on return.
/// Every call accepts any kind of Ref, and may throw Errc::subscript, name_space or naked.
class CARET_API Context {
 public:
  using Options = ContextOptions;  ///< Another name for ContextOptions.

  /// Connects to `database`.
  explicit Context(const Database& database, const Options& options = {});
  /// A Context that was moved from can only be destroyed or assigned to.
  Context(Context&&) noexcept = default;
  /// Ends this connection as the destructor does, and takes over `other`.
  Context& operator=(Context&& other) noexcept;
  /// Rolls back any open transaction, commits deferred writes and releases all locks. Errors are
  /// not reported, so call flush() first to detect them. If this thread has a transaction open in
  /// another Context, the deferred writes cannot be committed yet, and are committed later.
  ~Context();

  // Reading. A `target` receives the node's value if it has one, and is otherwise untouched.

  /// $GET: returns the node's value, or nullopt if it has none.
  [[nodiscard]] std::optional<std::string> get(const Ref& ref);
  /// Returns the node's value, or `fallback` if it has none.
  [[nodiscard]] std::string get(const Ref& ref, std::string_view fallback);
  /// Returns the number at the start of the value, so "12 mg" gives 12 and "none" gives 0. An
  /// integer type truncates it. Throws Errc::max_number if it does not fit in T, or in 63 bits.
  template <Numeric T>
  [[nodiscard]] std::optional<T> get(const Ref& ref);
  /// $GET(ref,0), in the type of the fallback.
  template <Numeric T>
  [[nodiscard]] T get(const Ref& ref, T fallback) {
    return get<T>(ref).value_or(fallback);
  }
  /// Returns the value as a $LIST. Throws Errc::list if it is not one.
  template <std::same_as<List> T>
  [[nodiscard]] std::optional<T> get(const Ref& ref) {
    const std::optional<std::string> bytes = get(ref);
    return bytes ? std::optional{convert<T>(ref, *bytes)} : std::nullopt;
  }
  /// Returns the node's value. Throws Errc::undefined if it has none.
  [[nodiscard]] std::string value(const Ref& ref);
  /// Like value(), but converts the result as get<T>() does.
  template <class T>
  requires Numeric<T> || std::same_as<T, List> || std::same_as<T, std::string>
  [[nodiscard]] T value(const Ref& ref) { return convert<T>(ref, value(ref)); }
  /// $DATA: returns whether the node has a value, descendants or both.
  [[nodiscard]] Data data(const Ref& ref);
  Data data(const Ref& ref, std::string& target);  ///< Like data(), and also reads the value.

  // Writing. Each call is atomic.

  /// SET: stores a value, replacing any earlier one.
  void set(const Ref& ref, std::string_view value);
  /// Stores a number's canonical text.
  void set(const Ref& ref, const Number& value) { set(ref, value.str()); }
  /// Stores an integer's decimal text.
  template <Integer T>
  void set(const Ref& ref, T value) {
    set(ref, std::to_string(value));
  }
  /// Stores a subscript's text.
  void set(const Ref& ref, const std::same_as<Subscript> auto& value) { set(ref, value.str()); }
  /// Stores a list's encoding.
  void set(const Ref& ref, const std::same_as<List> auto& list) { set(ref, list.bytes()); }
  /// Removes the node and its subtree.
  void kill(const Ref& ref);
  /// Removes the node's value, and keeps its descendants.
  void zkill(const Ref& ref);
  /// MERGE: copies the subtree at `source` into the one at `destination`. Throws Errc::command if
  /// one lies inside the other.
  void merge(const Ref& destination, const Ref& source);
  /// $INCREMENT: adds `by` to the node and returns the sum. Throws Errc::max_increment if `by` is
  /// too small to change the value.
  Number increment(const Ref& ref, const Number& by = 1);
  /// $SEQUENCE: returns an integer that no other call gets from this node, even after a crash or a
  /// rollback. Each Context reserves a range of numbers at a time, so there can be gaps. If the
  /// node is killed or lowered, the numbers restart from there.
  Number sequence(const Ref& ref);
  /// Defers all later writes, so that neither commits nor unlocks wait for the disk. Transactions
  /// stay atomic and serializable, and a lock's next holder sees everything that the previous
  /// holder wrote. A crash can lose the most recent transactions, but never part of one. Throws
  /// Errc::command inside a transaction.
  ///
  /// These still wait for the disk: flush(), the destructor, a Snapshot, a new note, reading
  /// history, a range over more than 256 deferred writes, a write that finds both batches full, and
  /// an unlock for which another process has already waited up to flush_interval. So does a
  /// transaction or merge() that writes more than half of flush_bytes, changes the catalog or
  /// history, or reserves numbers for sequence().
  ///
  /// A process that is suspended before its batch is committed keeps the writer lock, and the locks
  /// that it released in that batch. A lock with a timeout then gives up.
  void defer_commits();
  /// Makes deferred writes and commits durable.
  void flush();

  // Traversal. A last subscript of "" starts from the first sibling, or from the last one going
  // backward. A result of nullopt means that there are no more.

  /// $ORDER: returns the next sibling's subscript. Throws Errc::function if `ref` has no subscript.
  [[nodiscard]] std::optional<Subscript> order(const Ref& ref,
                                               Direction direction = Direction::forward);
  /// Like order(), and also reads the sibling's value.
  std::optional<Subscript> order(const Ref& ref, Direction direction, std::string& target);
  /// $QUERY: returns the next node of this variable that has a value. Backward from a last
  /// subscript of "", it starts after all siblings, unless that node itself has a value.
  [[nodiscard]] std::optional<Ref> query(const Ref& ref, Direction direction = Direction::forward);
  /// Like query(), and also reads that node's value.
  std::optional<Ref> query(const Ref& ref, Direction direction, std::string& target);
  /// ^DESCEND: iterates over the descendants that have values. Ranges do not change the naked
  /// indicator.
  [[nodiscard]] Range<Node> descend(const Ref& root, const Bounds& bounds = {});
  /// Like descend(), without bounds.
  [[nodiscard]] Range<Node> descend(const Ref& root, Direction direction);
  /// Like descend(), but includes the root if it has a value.
  [[nodiscard]] Range<Node> subtree(const Ref& root, const Bounds& bounds = {});
  /// Like subtree(), without bounds.
  [[nodiscard]] Range<Node> subtree(const Ref& root, Direction direction);
  /// Iterates over the children of `parent`, as an $ORDER loop does.
  [[nodiscard]] Range<Child> children(const Ref& parent, const Bounds& bounds = {});
  /// Like children(), without bounds.
  [[nodiscard]] Range<Child> children(const Ref& parent, Direction direction);
  /// Iterates over the nodes that match any of the patterns, and their descendants. Each node
  /// appears once, in M order, starting with the current namespace. Keys that cannot match are
  /// skipped with seeks rather than scanned.
  [[nodiscard]] Range<Node> select(const std::vector<Pattern>& patterns,
                                   const SelectOptions& options = {});
  /// Like select(), for one Pattern or Ref, or for a comma-separated list of patterns as text.
  template <std::convertible_to<Pattern> One>
  [[nodiscard]] Range<Node> select(const One& one, const SelectOptions& options = {}) {
    if constexpr (std::convertible_to<const One&, std::string_view>) {
      return select(Pattern::parse_all(one), options);
    } else {
      return select(std::vector<Pattern>{one}, options);
    }
  }
  /// Returns the sorted names, without carets, of the globals that are visible in `name_space`. The
  /// default is the current namespace.
  [[nodiscard]] std::vector<std::string> globals(std::string_view name_space = {});
  /// Returns the sorted names of this Context's private globals.
  [[nodiscard]] std::vector<std::string> private_globals();
  /// Returns the sorted names of this Context's locals.
  [[nodiscard]] std::vector<std::string> locals();

  // Names.

  /// $NAME: returns the text of `ref`. Unlike caret::name(), it expands a naked reference, and
  /// applies ref_in_kind().
  [[nodiscard]] std::string name(const Ref& ref, int levels = limits::max_subscripts);
  /// Expands a naked reference, and returns any other unchanged. The naked indicator does not
  /// change.
  [[nodiscard]] Ref expand(const Ref& ref) const;
  /// Like Ref::parse(), with indirection: "@x" and "@x@(1,2)" take a reference from the value of x.
  [[nodiscard]] Ref indirect(std::string_view text);
  /// $ZREFERENCE: returns the naked indicator.
  [[nodiscard]] std::optional<Ref> last_reference() const;
  /// Sets or clears the naked indicator. Throws Errc::syntax for a local.
  void set_last_reference(const std::optional<Ref>& ref);
  [[nodiscard]] RefInKind ref_in_kind();  ///< Returns the mode that is in effect.
  /// Overrides the database's default for this Context. Passing nullopt removes the override.
  void set_ref_in_kind(std::optional<RefInKind> mode);
  [[nodiscard]] std::string current_namespace() const;  ///< Returns $NAMESPACE.
  /// Changes the namespace, and clears the naked indicator.
  void set_namespace(std::string_view name);
  /// See ContextOptions::follow_mappings.
  [[nodiscard]] bool follows_mappings() const noexcept;
  void set_follow_mappings(bool follow) noexcept;  ///< Changes follows_mappings().
  /// Gives access to the namespaces, mappings and settings.
  [[nodiscard]] Catalog catalog() { return Catalog{session_}; }

  // The database as a whole.

  /// Gives access to the log of changes.
  [[nodiscard]] History history() { return History{session_}; }
  /// Sets a note, such as a ticket number, that the history stores with this Context's later
  /// commits.
  void set_note(std::string_view note);
  /// Copies one snapshot of `original` into this database, which must be empty. The copy includes
  /// all namespaces, mappings and settings, but not the history.
  Copied copy_from(const Database& original, const CopyOptions& options = {});

  // Transactions; see Transaction for the rules.

  /// Runs `body` in a transaction, commits, and returns its result. An exception rolls back. After
  /// a conflict on a server, the outermost body is run again with its original namespace, naked
  /// indicator and locks, but changes to locals are not undone. On a file, a body is never run
  /// again. Locks that it released with Release::immediately are not taken again.
  template <std::invocable Body>
  auto transaction(Body&& body);
  void tstart();         ///< TSTART: starts a transaction, or a nested one.
  void tcommit();        ///< TCOMMIT: commits the innermost level. Throws outside a transaction.
  void trollback_one();  ///< TROLLBACK 1: rolls back the innermost level, if any.
  void trollback();      ///< TROLLBACK: rolls back all levels, if any.
  [[nodiscard]] int tlevel() const noexcept;  ///< $TLEVEL: returns the number of open levels.

  // Advisory locks. A lock conflicts with another Context's lock on the same name, an ancestor or a
  // descendant, unless both are shared. Locks are counted, so locking twice requires unlocking
  // twice.

  /// LOCK +ref: waits until the lock is acquired.
  void lock(const Ref& ref, LockMode mode = LockMode::exclusive);
  /// LOCK +ref:timeout. Returns false if the timeout expires.
  [[nodiscard]] bool lock(const Ref& ref, Timeout timeout, LockMode mode = LockMode::exclusive);
  /// LOCK +(a,b): acquires all of the locks or none.
  [[nodiscard]] bool lock(const std::vector<LockRequest>& requests, Timeout timeout = {});
  /// LOCK -ref. Does nothing if the lock is not held.
  void unlock(const Ref& ref, LockMode mode = LockMode::exclusive,
              Release when = Release::at_transaction_end);
  void unlock_all();  ///< LOCK with no argument: releases all locks.

  /// Makes it possible to cancel a wait for a lock, another writer, History::wait() or a PostgreSQL
  /// statement. The waiting thread calls `cancelled` about every 100 ms, without losing its
  /// position in a queue. If it returns true or throws, the waiting call throws Errc::busy, as
  /// after a timeout. The callback must not use the Context, and must stay callable until the
  /// Context's destructor has flushed. Passing an empty function removes the check. It also stops
  /// running M code, for which it must keep returning true until the call has ended.
  ///
  /// A cancelled wait for a lock leaves any transaction open. A cancelled PostgreSQL statement
  /// rolls its transaction back, unless it finishes first. A commit that was waiting for a standby
  /// throws Errc::commit_unknown. The check cannot end a send that the server has stopped reading,
  /// and does not apply to the calls of Database.
  void set_cancel_check(std::function<bool()> cancelled);

 private:
  friend class Lock;
  friend class Snapshot;
  friend class Transaction;
  friend struct detail::InterpreterAccess;
  friend struct detail::RawCursor;
  friend struct detail::SourceFile;
  void run_transaction(const std::function<void()>& body);
  template <class T>
  static T convert(const Ref& ref, const std::string& text);

  std::shared_ptr<detail::Session> session_;
};

template <Numeric T>
std::optional<T> Context::get(const Ref& ref) {
  const std::optional<std::string> text = get(ref);
  return text ? std::optional{convert<T>(ref, *text)} : std::nullopt;
}

template <class T>
T Context::convert(const Ref& ref, const std::string& text) try {
  if constexpr (std::same_as<T, std::string>) {
    return text;
  } else if constexpr (std::same_as<T, Number>) {
    return Number::parse(text);
  } else if constexpr (std::same_as<T, List>) {
    return List::from_bytes(text);
  } else {
    if constexpr (Integer<T>) {
      const std::int64_t whole = Number::parse(text).to_integer();
      if (std::in_range<T>(whole)) return static_cast<T>(whole);
    } else {
      const double real = Number::parse(text).to_double();
      if (std::abs(real) <= std::numeric_limits<T>::max()) return static_cast<T>(real);
    }
    throw Error{Errc::max_number, excerpt(text) + " does not fit"};
  }
} catch (const Error& error) {
  throw Error{error.code(), (excerpt(ref.str()) + ": ").append(error.detail()), error.offset()};
}

template <std::invocable Body>
auto Context::transaction(Body&& body) {
  using Result = std::remove_cvref_t<std::invoke_result_t<Body&>>;
  if constexpr (std::is_void_v<Result>) {
    run_transaction([&] { body(); });
  } else {
    std::optional<Result> result;
    run_transaction([&] { result.emplace(body()); });
    return std::move(*result);
  }
}

}  // namespace caret
