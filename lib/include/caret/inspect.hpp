// Searching, comparing and measuring data. Link Caret::inspect. The rules of caret.hpp hold here
// too. Wherever a call takes patterns, none means every global of the current namespace.
#pragma once

#include <caret/export.h>

#include <caret/context.hpp>
#include <cstdint>
#include <functional>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace caret {

/// Called every few thousand nodes with the number read so far. An exception aborts the step.
using ScanCallback = std::function<void(std::uint64_t nodes)>;

/// A single-pass range, under the rules of Range. An item is valid until the next step.
template <class Item>
class Results {
 public:
  /// An input iterator.
  class iterator {
   public:
    using value_type = Item;                 ///< What the iterator yields.
    using difference_type = std::ptrdiff_t;  ///< Required of every iterator.

    /// Returns the current item.
    const Item& operator*() const noexcept { return *results_->item_; }
    /// Accesses the current item.
    const Item* operator->() const noexcept { return results_->item_; }
    /// Advances to the next item.
    iterator& operator++() {
      results_->next();
      return *this;
    }
    /// Advances, and returns nothing.
    void operator++(int) { ++*this; }
    /// Returns whether the range has no more items.
    bool operator==(std::default_sentinel_t /*end*/) const noexcept {
      return results_->item_ == nullptr;
    }

   private:
    friend class Results;
    Results* results_ = nullptr;
  };

  /// Wraps a function that returns the next item, or null at the end.
  explicit Results(std::function<const Item*()> step) : step_{std::move(step)} {}
  Results(Results&&) noexcept = default;             ///< Takes over the iteration.
  Results& operator=(Results&&) noexcept = default;  ///< Takes over the iteration.
  ~Results() = default;

  /// Advances to the next item, and returns null at the end. The first call gives the first item.
  const Item* next() {
    started_ = true;
    return item_ = step_();
  }
  /// Returns an iterator at the current position. Calling it again does not restart the range.
  [[nodiscard]] iterator begin() & {
    if (!started_) next();
    iterator current;
    current.results_ = this;
    return current;
  }
  /// Returns the sentinel that marks the end.
  [[nodiscard]] std::default_sentinel_t end() const noexcept { return {}; }

 private:
  std::function<const Item*()> step_;
  const Item* item_ = nullptr;
  bool started_ = false;
};

// Find.

/// How a Matcher searches.
struct MatchOptions {
  /// The text is a regular expression, in RE2's syntax.
  bool regex = false;
  bool ignore_case = false;  ///< Ignores letter case.
  bool values = true;        ///< Searches values.
  bool subscripts = true;    ///< Searches subscripts.
};

/// Looks for a text or a regular expression, in linear time. UTF-8 is matched by character and any
/// other data by byte.
class CARET_API Matcher {
 public:
  /// Throws Errc::syntax for a malformed expression.
  explicit Matcher(std::string text, const MatchOptions& options = {});

  /// Whether it occurs in the node's value or in a subscript. The items of a $LIST are searched as
  /// text. Not const, because it caches the results for the last node's subscripts.
  [[nodiscard]] bool matches(const Node& node);
  /// The first match that starts at `from` or later, as a view of `bytes`.
  [[nodiscard]] std::optional<std::string_view> find_in(std::string_view bytes,
                                                        std::size_t from = 0) const;

 private:
  struct Compiled;
  struct CachedSubscript {
    Subscript subscript;
    bool matches = false;
  };
  std::shared_ptr<const Compiled> compiled_;
  std::vector<CachedSubscript> last_subscripts_;
};

/// Options for find().
struct FindOptions {
  SelectOptions selection{};  ///< As for Context::select().
  ScanCallback progress{};    ///< Optional.
};

/// The nodes that `patterns` select and `matcher` matches, in the order of Context::select().
[[nodiscard]] CARET_API Results<Node> find(Context& context, Matcher matcher,
                                           const std::vector<Pattern>& patterns = {},
                                           const FindOptions& options = {});

// Diff.

/// A node whose value differs. It is null on the side where it has no value.
struct Difference {
  const Node* before = nullptr;  ///< The node on the first side.
  const Node* after = nullptr;   ///< The node on the second side.
};

/// Options for diff().
struct DiffOptions {
  /// Leaves out the descendants of the nodes that match.
  bool exact = false;
  /// Applies the patterns in every namespace that either side has.
  bool all_namespaces = false;
  ScanCallback progress{};  ///< Optional.
};

/// Compares one snapshot of each side, by namespace and in M order. A pattern that names no
/// namespace compares the two current ones. A namespace that one side lacks counts as empty there.
[[nodiscard]] CARET_API Results<Difference> diff(Context& before, Context& after,
                                                 const std::vector<Pattern>& patterns = {},
                                                 const DiffOptions& options = {});

// Statistics.

/// The totals of the nodes at and under `root`.
struct Tally {
  Ref root{};                     ///< The top of the subtree.
  std::uint64_t nodes = 0;        ///< The number of values.
  std::uint64_t key_bytes = 0;    ///< The size of the encoded keys.
  std::uint64_t value_bytes = 0;  ///< The size of the values.
  int depth = 0;                  ///< The most subscripts on any node.

  /// Returns the size of keys and values. For the size of the file, see Database::space().
  [[nodiscard]] std::uint64_t bytes() const noexcept { return key_bytes + value_bytes; }
};

/// Options for statistics().
struct StatisticsOptions {
  /// Each node this many levels under its PatternRoots::of() gets a row, and so does each value
  /// above those. The default is default_depth().
  std::optional<int> depth{};
  /// The most rows to keep. Memory use does not grow with the others.
  std::uint64_t limit = UINT64_MAX;
  bool smallest_first = false;  ///< Reverses the order of the rows.
  /// Leaves out the descendants of the nodes that match.
  bool exact = false;
  ScanCallback progress{};  ///< Optional.

  /// 1 if the patterns name a single global, which is then broken down, and otherwise 0.
  [[nodiscard]] CARET_API static int default_depth(const std::vector<Pattern>& patterns);
};

/// The result of statistics().
struct Statistics {
  std::vector<Tally> rows;          ///< The largest first.
  std::uint64_t rows_left_out = 0;  ///< The number of rows beyond the limit.
  Tally left_out;                   ///< The sum of those rows. Like `total`, it has no root.
  Tally total;                      ///< Includes the rows that were left out.
};

/// Counts nodes and bytes. Throws Errc::function for a negative depth.
[[nodiscard]] CARET_API Statistics statistics(Context& context,
                                              const std::vector<Pattern>& patterns = {},
                                              const StatisticsOptions& options = {});

/// Groups the nodes of a selection by where their patterns start: ^a(1) for ^a(1,,"B").
class CARET_API PatternRoots {
 public:
  /// Takes the patterns of a selection in `context`.
  PatternRoots(const Context& context, std::vector<Pattern> patterns);

  /// The longest reference that all patterns for the node's global begin with. It is valid until
  /// the next call.
  [[nodiscard]] const Ref& of(const Node& node);

 private:
  std::vector<Pattern> patterns_;
  Ref root_;
  std::string root_namespace_;
};

}  // namespace caret
