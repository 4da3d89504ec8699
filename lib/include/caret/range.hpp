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

enum class Direction { forward = 1, backward = -1 };

/// $DATA's four answers.
enum class Data { none = 0, value = 1, descendants = 10, both = 11 };

[[nodiscard]] constexpr bool has_value(Data data) noexcept {
  return data == Data::value || data == Data::both;
}
[[nodiscard]] constexpr bool has_descendants(Data data) noexcept {
  return data == Data::descendants || data == Data::both;
}

/// Which part of a subtree to walk, and which way. The nodes named need not exist.
struct [[gnu::abi_tag("v2")]] Bounds {
  /// The child at which the walk starts and the one at which it ends, both with their subtrees.
  /// They follow the direction, so backward bounds run from high to low: {.from = 20, .to = 10}.
  /// As in $ORDER, "" is either end. Giving one leaves out the root's own value.
  std::optional<Subscript> from{};
  std::optional<Subscript> to{};
  Direction direction = Direction::forward;
  /// Resumes a walk: it starts with what comes after this node, going in `direction`.
  std::optional<Ref> after{};
  /// Only the children whose text starts with this, numbers too, and not the root's own value.
  std::optional<std::string> prefix{};
};

/// A node with a value. It and all that it lends last until its range steps, so it cannot be
/// copied: keep ref() or a std::string instead.
class CARET_API Node {
 public:
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;

  /// The full name, as $QUERY gives it.
  [[nodiscard]] const std::string& name() const;
  [[nodiscard]] Ref ref() const;
  [[nodiscard]] std::string_view value() const noexcept { return value_; }
  /// The same bytes as ref().key().
  [[nodiscard]] std::string_view key() const noexcept { return key_; }
  /// The namespace that its range was asked for, whatever RefInKind says; empty for the current
  /// one.
  [[nodiscard]] const std::string& name_space() const noexcept;

 private:
  friend class detail::Walk;
  explicit Node(detail::Walk& walk) noexcept : walk_{&walk} {}
  ~Node() = default;

  detail::Walk* walk_;
  std::string_view key_;
  std::string_view value_;
};

/// A child, which may have only descendants. It lasts as long as a Node does, and unpacks:
///   for (auto [subscript, value] : m.children(a))
class CARET_API Child {
 public:
  /// This is the copy that unpacking makes. A container, which would outlive it, gets none.
  Child(Child&) = default;
  Child(const Child&) = delete;
  ~Child() = default;
  Child& operator=(const Child&) = delete;

  [[nodiscard]] Subscript subscript() const;
  [[nodiscard]] const std::string& name() const { return node_.name(); }
  [[nodiscard]] Ref ref() const { return node_.ref(); }
  [[nodiscard]] std::optional<std::string_view> value() const noexcept {
    return has_value_ ? std::optional{node_.value()} : std::nullopt;
  }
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

/// A single-pass range of Node or Child, used by the thread that uses its Context.
///
/// The loop's body may write and kill freely. A range of globals begun outside a transaction
/// reads one snapshot and sees none of that. A range begun inside a transaction, or over locals
/// or private globals, is live like M's own loops: each step finds what comes next at that moment.
template <class Item>
class CARET_API Range {
 public:
  /// Valid while its Range, or the Range that it was moved to, lives.
  class iterator {
   public:
    using value_type = Item;
    using difference_type = std::ptrdiff_t;
    using reference = std::conditional_t<std::is_same_v<Item, Child>, Child&, const Item&>;

    reference operator*() const noexcept { return const_cast<reference>(*item_); }
    const Item* operator->() const noexcept { return item_; }
    iterator& operator++() {
      item_ = step(*walk_);
      return *this;
    }
    void operator++(int) { ++*this; }
    bool operator==(std::default_sentinel_t /*end*/) const noexcept { return item_ == nullptr; }

   private:
    friend class Range;
    detail::Walk* walk_ = nullptr;
    const Item* item_ = nullptr;
  };

  Range(Range&& other) noexcept;
  Range& operator=(Range&& other) noexcept;
  ~Range();

  /// Where the walk stands: calling it again does not start over.
  [[nodiscard]] iterator begin() &;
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

template <>
struct std::tuple_size<caret::Child> : std::integral_constant<std::size_t, 2> {};
template <std::size_t Part>
struct std::tuple_element<Part, caret::Child> {
  using type = decltype(std::declval<caret::Child>().get<Part>());
};
