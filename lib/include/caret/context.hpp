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

template <class T>
concept Numeric = Integer<T> || std::floating_point<T> || std::same_as<T, Number>;

struct [[gnu::abi_tag("v2")]] ContextOptions {
  std::string name_space = "USER";
  /// Buffers writes made outside transactions. Their commit starts after flush_interval, or when
  /// they fill flush_bytes. A crash loses only those not yet committed. See also defer_commits().
  bool deferred = false;
  std::chrono::milliseconds flush_interval{50};
  std::size_t flush_bytes = std::size_t{8} << 20U;
  /// Inside a transaction, a lock() with no timeout is Errc::deadlock after this long.
  std::chrono::milliseconds transaction_lock_wait{5000};
  /// How often transaction() runs its closure before it gives up with Errc::conflict.
  int transaction_attempts = 50;
  /// If false, each namespace shows the globals that it stores, also those that a mapping hides.
  bool follow_mappings = true;
  /// How long a call waits for another writer. Then it is Errc::busy, and has changed nothing.
  Timeout write_timeout{};
  /// Called as such a wait on a file begins, and about every 100 ms after, with whoever is in the
  /// way. False ends the wait as the timeout does. It must not use the Context.
  std::function<bool(const Activity& holder, std::chrono::milliseconds waited)> on_wait{};
  std::string note{};  ///< See Context::set_note().
};

struct CopyOptions {
  /// Also takes an earlier copy or backup, and applies the commits since from the original's
  /// History. Each step is of whole commits. Errc::exists if it is of another database or has been
  /// written to, and Errc::not_found if it is too far behind.
  bool update = false;
  std::function<void(std::uint64_t nodes)> progress{};
};

struct Copied {
  std::uint64_t nodes = 0;   ///< Written or erased.
  std::uint64_t commit = 0;  ///< The original's that the copy now has, if its history is on.
  bool whole = false;        ///< It was a first copy.
};

/// The state of one M process: its namespace, naked indicator, locals, private globals, locks and
/// transaction. One thread uses it at a time. It keeps its database open.
///
/// Outside a transaction, each read sees every commit before it and each write is durable on
/// return. Every call takes any kind of Ref, and may fail with Errc::subscript, name_space or
/// naked.
class CARET_API Context {
 public:
  using Options = ContextOptions;

  explicit Context(const Database& database, const Options& options = {});
  /// A Context that was moved from can only be destroyed or assigned to.
  Context(Context&&) noexcept = default;
  Context& operator=(Context&& other) noexcept;
  /// Rolls back, flushes and unlocks. Call flush() first to learn whether that worked: it cannot
  /// while this thread has a transaction open in another Context, and the commit then comes later.
  ~Context();

  // Reading. A `target` receives the node's value if it has one, and is otherwise untouched.

  /// $GET.
  [[nodiscard]] std::optional<std::string> get(const Ref& ref);
  [[nodiscard]] std::string get(const Ref& ref, std::string_view fallback);
  /// The value's numeric interpretation, as a Number, a floating-point type or, truncated, an
  /// integer type. Errc::max_number if it does not fit.
  template <Numeric T>
  [[nodiscard]] std::optional<T> get(const Ref& ref);
  /// $GET(ref,0), in the type of the fallback.
  template <Numeric T>
  [[nodiscard]] T get(const Ref& ref, T fallback) {
    return get<T>(ref).value_or(fallback);
  }
  /// The value as a $LIST. Errc::list if it is not one.
  template <std::same_as<List> T>
  [[nodiscard]] std::optional<T> get(const Ref& ref) {
    const std::optional<std::string> bytes = get(ref);
    return bytes ? std::optional{convert<T>(ref, *bytes)} : std::nullopt;
  }
  /// A plain read: Errc::undefined if there is no value.
  [[nodiscard]] std::string value(const Ref& ref);
  /// The same, converted as by get<T>().
  template <class T>
  requires Numeric<T> || std::same_as<T, List> || std::same_as<T, std::string>
  [[nodiscard]] T value(const Ref& ref) { return convert<T>(ref, value(ref)); }
  /// $DATA.
  [[nodiscard]] Data data(const Ref& ref);
  Data data(const Ref& ref, std::string& target);

  // Writing. Each call is atomic.

  void set(const Ref& ref, std::string_view value);
  void set(const Ref& ref, const Number& value) { set(ref, value.str()); }
  template <Integer T>
  void set(const Ref& ref, T value) {
    set(ref, std::to_string(value));
  }
  void set(const Ref& ref, const std::same_as<Subscript> auto& value) { set(ref, value.str()); }
  void set(const Ref& ref, const std::same_as<List> auto& list) { set(ref, list.bytes()); }
  /// Removes the node and its subtree.
  void kill(const Ref& ref);
  /// Removes the node's value alone.
  void zkill(const Ref& ref);
  /// Copies a subtree over another. Errc::command if one lies inside the other.
  void merge(const Ref& destination, const Ref& source);
  /// $INCREMENT: returns the sum. Errc::max_increment if `by` is too small to change it.
  Number increment(const Ref& ref, const Number& by = 1);
  /// $SEQUENCE: a whole number that nobody else gets from this node, whatever crashes or is rolled
  /// back. The Context takes a range of them at a time, so there can be gaps.
  Number sequence(const Ref& ref);
  /// From now on writes are deferred, and neither transactions nor unlocks wait for the disk. They
  /// stay atomic and serializable, and a lock's next holder sees all that the last one wrote. A
  /// crash loses the last moments, in whole transactions. Errc::command inside a transaction.
  void defer_commits();
  /// Makes deferred writes and commits durable.
  void flush();

  // Traversal. A last subscript of "" starts at the near end; nullopt is the far end.

  /// $ORDER: the next sibling's subscript. Errc::function if `ref` has no subscript.
  [[nodiscard]] std::optional<Subscript> order(const Ref& ref,
                                               Direction direction = Direction::forward);
  std::optional<Subscript> order(const Ref& ref, Direction direction, std::string& target);
  /// $QUERY: the next node of this variable that has a value.
  [[nodiscard]] std::optional<Ref> query(const Ref& ref, Direction direction = Direction::forward);
  std::optional<Ref> query(const Ref& ref, Direction direction, std::string& target);
  /// ^DESCEND: the descendants that have values. Ranges leave the naked indicator alone.
  [[nodiscard]] Range<Node> descend(const Ref& root, const Bounds& bounds = {});
  [[nodiscard]] Range<Node> descend(const Ref& root, Direction direction);
  /// The same, and the root if it has a value.
  [[nodiscard]] Range<Node> subtree(const Ref& root, const Bounds& bounds = {});
  [[nodiscard]] Range<Node> subtree(const Ref& root, Direction direction);
  /// The $ORDER loop.
  [[nodiscard]] Range<Child> children(const Ref& parent, const Bounds& bounds = {});
  [[nodiscard]] Range<Child> children(const Ref& parent, Direction direction);
  /// The nodes that match any of the patterns, with their subtrees, each once. They come in M
  /// order, the current namespace's first, and it seeks past whatever cannot match.
  [[nodiscard]] Range<Node> select(const std::vector<Pattern>& patterns,
                                   const SelectOptions& options = {});
  /// The same for one Pattern or Ref, or for a text in which commas may join patterns.
  template <std::convertible_to<Pattern> One>
  [[nodiscard]] Range<Node> select(const One& one, const SelectOptions& options = {}) {
    if constexpr (std::convertible_to<const One&, std::string_view>) {
      return select(Pattern::parse_all(one), options);
    } else {
      return select(std::vector<Pattern>{one}, options);
    }
  }
  /// The sorted names, without carets, of the globals that this namespace, or another, sees.
  [[nodiscard]] std::vector<std::string> globals(std::string_view name_space = {});
  [[nodiscard]] std::vector<std::string> private_globals();
  [[nodiscard]] std::vector<std::string> locals();

  // Names.

  /// $NAME, which expands a naked reference and obeys RefInKind.
  [[nodiscard]] std::string name(const Ref& ref, int levels = limits::max_subscripts);
  /// A naked reference completed; any other as it is. The indicator stays.
  [[nodiscard]] Ref expand(const Ref& ref) const;
  /// Ref::parse() with indirection: "@x" and "@x@(1,2)" read the variable x for a reference.
  [[nodiscard]] Ref indirect(std::string_view text);
  /// $ZREFERENCE. Setting it to a local is Errc::syntax.
  [[nodiscard]] std::optional<Ref> last_reference() const;
  void set_last_reference(const std::optional<Ref>& ref);
  [[nodiscard]] RefInKind ref_in_kind();
  /// nullopt follows the database's default again.
  void set_ref_in_kind(std::optional<RefInKind> mode);
  /// $NAMESPACE. Setting it clears the naked indicator.
  [[nodiscard]] std::string current_namespace() const;
  void set_namespace(std::string_view name);
  /// See ContextOptions::follow_mappings.
  [[nodiscard]] bool follows_mappings() const noexcept;
  void set_follow_mappings(bool follow) noexcept;
  [[nodiscard]] Catalog catalog() { return Catalog{session_}; }

  // The database as a whole.

  [[nodiscard]] History history() { return History{session_}; }
  /// What history keeps with this Context's commits from now on, such as a ticket's number.
  void set_note(std::string_view note);
  /// Makes this database, which must be empty, a copy of one snapshot of another: all namespaces,
  /// mappings and switches, but no history.
  Copied copy_from(const Database& original, const CopyOptions& options = {});

  // Transactions; see Transaction for the rules.

  /// Runs `body`, commits and returns its result; an exception rolls back. After a conflict on a
  /// server the outermost body is run again, from the same namespace, naked indicator and locks,
  /// but with any locals that it left. On a file it never is.
  template <std::invocable Body>
  auto transaction(Body&& body);
  /// TSTART, TCOMMIT, TROLLBACK 1, TROLLBACK and $TLEVEL. At level 0 only tcommit() fails.
  void tstart();
  void tcommit();
  void trollback_one();
  void trollback();
  [[nodiscard]] int tlevel() const noexcept;

  // Advisory locks. One conflicts with another Context's on the same name, an ancestor or a
  // descendant, unless both are shared. Each is counted: two locks need two unlocks.

  /// LOCK +ref.
  void lock(const Ref& ref, LockMode mode = LockMode::exclusive);
  /// LOCK +ref:timeout. False if the time ran out.
  [[nodiscard]] bool lock(const Ref& ref, Timeout timeout, LockMode mode = LockMode::exclusive);
  /// LOCK +(a,b): all or none.
  [[nodiscard]] bool lock(const std::vector<LockRequest>& requests, Timeout timeout = {});
  /// LOCK -ref. Does nothing if it is not held.
  void unlock(const Ref& ref, LockMode mode = LockMode::exclusive,
              Release when = Release::at_transaction_end);
  /// LOCK with no argument.
  void unlock_all();

  /// Makes waits cancellable: for a lock, another writer, History::wait() or a statement on
  /// PostgreSQL. The waiting thread calls `cancelled` about every 100 ms, without leaving its place
  /// in a queue. If that returns true or throws, the call fails with Errc::busy, as after a
  /// timeout. It must not use the Context, and must stay callable until the Context's destructor
  /// has flushed. An empty function removes it.
  void set_cancel_check(std::function<bool()> cancelled);

 private:
  friend class Lock;
  friend class Snapshot;
  friend class Transaction;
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
T Context::convert(const Ref& ref, const std::string& text) {
  if constexpr (std::same_as<T, std::string>) {
    return text;
  } else if constexpr (std::same_as<T, Number>) {
    return Number::parse(text);
  } else if constexpr (std::same_as<T, List>) {
    try {
      return List::from_bytes(text);
    } catch (const Error& error) {
      throw Error{error.code(), (excerpt(ref.str()) + ": ").append(error.detail()), error.offset()};
    }
  } else {
    if constexpr (Integer<T>) {
      const std::int64_t whole = Number::parse(text).to_integer();
      if (std::in_range<T>(whole)) return static_cast<T>(whole);
    } else {
      const double real = Number::parse(text).to_double();
      if (std::abs(real) <= std::numeric_limits<T>::max()) return static_cast<T>(real);
    }
    throw Error{Errc::max_number, excerpt(ref.str()) + ": " + excerpt(text) + " does not fit"};
  }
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
