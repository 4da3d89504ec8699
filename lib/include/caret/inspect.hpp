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

/// Called every few thousand nodes with the number read so far. What it throws ends the step.
using ScanCallback = std::function<void(std::uint64_t nodes)>;

/// A single-pass range, under the rules of Range. An item is valid until the next step.
template <class Item>
class Results {
 public:
  class iterator {
   public:
    using value_type = Item;
    using difference_type = std::ptrdiff_t;

    const Item& operator*() const noexcept { return *results_->item_; }
    const Item* operator->() const noexcept { return results_->item_; }
    iterator& operator++() {
      results_->next();
      return *this;
    }
    void operator++(int) { ++*this; }
    bool operator==(std::default_sentinel_t /*end*/) const noexcept {
      return results_->item_ == nullptr;
    }

   private:
    friend class Results;
    Results* results_ = nullptr;
  };

  explicit Results(std::function<const Item*()> step) : step_{std::move(step)} {}
  Results(Results&&) noexcept = default;
  Results& operator=(Results&&) noexcept = default;
  ~Results() = default;

  /// Steps to the next item, or at first to the first. Null at the end.
  const Item* next() {
    started_ = true;
    return item_ = step_();
  }
  /// The current position: calling it again does not start over.
  [[nodiscard]] iterator begin() & {
    if (!started_) next();
    iterator current;
    current.results_ = this;
    return current;
  }
  [[nodiscard]] std::default_sentinel_t end() const noexcept { return {}; }

 private:
  std::function<const Item*()> step_;
  const Item* item_ = nullptr;
  bool started_ = false;
};

// Find.

struct MatchOptions {
  /// The text is a regular expression, in RE2's syntax.
  bool regex = false;
  bool ignore_case = false;
  /// Which parts of a node are searched.
  bool values = true;
  bool subscripts = true;
};

/// Looks for a text or a regular expression, in linear time. UTF-8 is matched by character and any
/// other data by byte.
class CARET_API Matcher {
 public:
  /// Errc::syntax for a malformed expression.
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

struct FindOptions {
  SelectOptions selection{};
  ScanCallback progress{};
};

/// The nodes that `patterns` select and `matcher` matches, in the order of Context::select().
[[nodiscard]] CARET_API Results<Node> find(Context& context, Matcher matcher,
                                           const std::vector<Pattern>& patterns = {},
                                           const FindOptions& options = {});

// Diff.

/// A node whose value differs. It is null on the side where it has no value.
struct Difference {
  const Node* before = nullptr;
  const Node* after = nullptr;
};

struct DiffOptions {
  /// Leaves out the descendants of the nodes that match.
  bool exact = false;
  /// Applies the patterns in every namespace that either side has.
  bool all_namespaces = false;
  ScanCallback progress{};
};

/// Compares one snapshot of each side, by namespace and in M order. A pattern that names no
/// namespace compares the two current ones. A namespace that one side lacks counts as empty there.
[[nodiscard]] CARET_API Results<Difference> diff(Context& before, Context& after,
                                                 const std::vector<Pattern>& patterns = {},
                                                 const DiffOptions& options = {});

// Statistics.

/// The totals of the nodes at and under `root`.
struct Tally {
  Ref root{};
  std::uint64_t nodes = 0;
  std::uint64_t key_bytes = 0;
  std::uint64_t value_bytes = 0;
  int depth = 0;  ///< The most subscripts on any node.

  [[nodiscard]] std::uint64_t bytes() const noexcept { return key_bytes + value_bytes; }
};

struct StatisticsOptions {
  /// Each node this many levels under its PatternRoots::of() gets a row, and so does each value
  /// above those. The default is default_depth().
  std::optional<int> depth{};
  /// The most rows to keep. Memory use does not grow with the others.
  std::uint64_t limit = UINT64_MAX;
  bool smallest_first = false;
  /// Leaves out the descendants of the nodes that match.
  bool exact = false;
  ScanCallback progress{};

  /// 1 if the patterns name a single global, which is then broken down, and otherwise 0.
  [[nodiscard]] CARET_API static int default_depth(const std::vector<Pattern>& patterns);
};

struct Statistics {
  std::vector<Tally> rows;  ///< The largest first.
  std::uint64_t rows_left_out = 0;
  Tally left_out;  ///< The sum of those rows. Like `total`, it has no root.
  Tally total;
};

/// Counts nodes and bytes. Errc::function for a negative depth.
[[nodiscard]] CARET_API Statistics statistics(Context& context,
                                              const std::vector<Pattern>& patterns = {},
                                              const StatisticsOptions& options = {});

/// Groups the nodes of a selection by where their patterns start: ^a(1) for ^a(1,,"B").
class CARET_API PatternRoots {
 public:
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
