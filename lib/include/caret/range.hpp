// Ranges, which iterate over the children or descendants of a node.
#pragma once

#include <caret/export.h>

#include <caret/ref.hpp>
#include <cstddef>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>

namespace caret {

namespace detail {
class Walk;
}

/// The order of a traversal.
enum class Direction {
  forward = 1,    ///< Ascending.
  backward = -1,  ///< Descending.
};

/// The result of $DATA.
enum class Data {
  none = 0,          ///< The node does not exist.
  value = 1,         ///< It has only a value.
  descendants = 10,  ///< It has only descendants.
  both = 11,         ///< It has a value and descendants.
};

/// Returns whether the node has a value.
[[nodiscard]] constexpr bool has_value(Data data) noexcept {
  return data == Data::value || data == Data::both;
}
/// Returns whether the node has descendants.
[[nodiscard]] constexpr bool has_descendants(Data data) noexcept {
  return data == Data::descendants || data == Data::both;
}

/// Selects the part of a subtree to iterate over, and the direction. The named nodes need not
/// exist.
struct [[gnu::abi_tag("v2")]] Bounds {
  /// The first and the last child to visit, both inclusive and with their subtrees. They follow the
  /// direction, so backward bounds run from high to low: {.from = 20, .to = 10}. As in $ORDER, ""
  /// stands for either end. Setting either bound excludes the root's own value.
  std::optional<Subscript> from{};
  std::optional<Subscript> to{};             ///< See `from`.
  Direction direction = Direction::forward;  ///< The order of the results.
  /// Resumes an iteration with the first node after this one in `direction`.
  std::optional<Ref> after{};
  /// Includes only the children whose subscript, as text, starts with this prefix. That applies to
  /// numbers too. Setting it excludes the root's own value.
  std::optional<std::string> prefix{};
};

/// A node that has a value. The Node and the views that it returns are valid only until its range
/// advances, so it cannot be copied. Store ref() or a std::string instead.
class CARET_API Node {
 public:
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;

  /// Returns the full name, as $QUERY would.
  [[nodiscard]] const std::string& name() const;
  [[nodiscard]] Ref ref() const;  ///< Returns the node's reference.
  /// Returns the node's value.
  [[nodiscard]] std::string_view value() const noexcept { return value_; }
  /// The same bytes as ref().key().
  [[nodiscard]] std::string_view key() const noexcept { return key_; }
  /// Returns the namespace that the range was requested for, regardless of RefInKind. An empty
  /// string means the current namespace.
  [[nodiscard]] const std::string& name_space() const noexcept;

 private:
  friend class detail::Walk;
  explicit Node(detail::Walk& walk) noexcept : walk_{&walk} {}
  ~Node() = default;

  detail::Walk* walk_;
  std::string_view key_;
  std::string_view value_;
};

/// A child, which may have descendants but no value. Like a Node, it is valid until its range
/// advances. It supports structured bindings:
///   for (auto [subscript, value] : m.children(a))
class CARET_API Child {
 public:
  /// Structured bindings need this constructor. The const overload is deleted so that a Child
  /// cannot be stored in a container, which would outlive it.
  Child(Child&) = default;
  Child(const Child&) = delete;
  ~Child() = default;
  Child& operator=(const Child&) = delete;

  [[nodiscard]] Subscript subscript() const;  ///< Returns the child's last subscript.
  /// Returns the full name.
  [[nodiscard]] const std::string& name() const { return node_.name(); }
  /// Returns the child's reference.
  [[nodiscard]] Ref ref() const { return node_.ref(); }
  /// Returns the value, or nullopt if the child has only descendants.
  [[nodiscard]] std::optional<std::string_view> value() const noexcept {
    return has_value_ ? std::optional{node_.value()} : std::nullopt;
  }
  /// Supports structured bindings.
  template <std::size_t Part>
  [[nodiscard]] auto get() const {
    if constexpr (Part == 0) {
      return subscript();
    } else {
      return value();
    }
  }

 private:
  friend class detail::Walk;
  Child(const Node& node, std::size_t parent_size) noexcept
      : node_{node}, parent_size_{parent_size} {}

  const Node& node_;
  std::size_t parent_size_;
  bool has_value_ = false;
};

/// A single-pass range of Node or Child. It must be used on the thread that uses its Context.
///
/// The loop's body may set and kill nodes freely. A range over globals that is created outside a
/// transaction reads one snapshot, and does not see those writes. A range that is created inside a
/// transaction, or over locals or private globals, is live like an M loop: each step finds the next
/// node in the data as it is then.
template <class Item>
class CARET_API Range {
 public:
  /// An iterator is valid as long as its Range, or the Range that it was moved to, exists.
  class iterator {
   public:
    using value_type = Item;                 ///< Node or Child.
    using difference_type = std::ptrdiff_t;  ///< Required of every iterator.
    /// The result of operator*.
    using reference = std::conditional_t<std::is_same_v<Item, Child>, Child&, const Item&>;

    /// Returns the current item.
    reference operator*() const noexcept { return const_cast<reference>(*item_); }
    /// Accesses the current item.
    const Item* operator->() const noexcept { return item_; }
    /// Advances to the next item.
    iterator& operator++() {
      item_ = step(*walk_);
      return *this;
    }
    /// Advances, and returns nothing.
    void operator++(int) { ++*this; }
    /// Returns whether the range has no more items.
    bool operator==(std::default_sentinel_t /*end*/) const noexcept { return item_ == nullptr; }

   private:
    friend class Range;
    detail::Walk* walk_ = nullptr;
    const Item* item_ = nullptr;
  };

  Range(Range&& other) noexcept;             ///< Takes over the iteration.
  Range& operator=(Range&& other) noexcept;  ///< Takes over the iteration.
  ~Range();                                  ///< Releases the snapshot, if any.

  /// Returns an iterator at the current position. Calling it again does not restart the range.
  [[nodiscard]] iterator begin() &;
  /// Returns the sentinel that marks the end.
  [[nodiscard]] std::default_sentinel_t end() const noexcept { return {}; }

 private:
  friend class Context;
  explicit Range(std::unique_ptr<detail::Walk> walk) noexcept;
  static const Item* step(detail::Walk& walk);

  std::unique_ptr<detail::Walk> walk_;
};

extern template class Range<Node>;
extern template class Range<Child>;

}  // namespace caret

/// Supports structured bindings.
template <>
struct std::tuple_size<caret::Child> : std::integral_constant<std::size_t, 2> {};
/// Supports structured bindings.
template <std::size_t Part>
struct std::tuple_element<Part, caret::Child> {
  /// The type of one binding.
  using type = decltype(std::declval<caret::Child>().get<Part>());
};
