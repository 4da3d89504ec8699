// The $LIST values of Caché and IRIS. The general rules in caret.hpp apply.
#pragma once

#include <caret/export.h>

#include <caret/number.hpp>
#include <caret/text.hpp>
#include <cstddef>
#include <iosfwd>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace caret {

/// A list of UTF-8 text, numbers and nested lists, encoded as in IRIS. Positions count from 1.
class CARET_API List {
 public:
  /// One element of a List, which owns its bytes.
  class CARET_API Item {
   public:
    /// Makes an omitted item, like the second one in $LISTBUILD(1,,3).
    Item() = default;
    /// Throws Errc::illegal_value unless `text` is valid UTF-8.
    Item(std::string_view text);
    /// Makes a text item.
    Item(const std::string& text) : Item{std::string_view{text}} {}
    /// Makes a text item.
    Item(const char* text) : Item{std::string_view{text}} {}
    Item(std::nullptr_t) = delete;
    Item(const Number& number);  ///< Makes a decimal number.
    /// Makes a decimal number, even from a double. To store a $DOUBLE, use make_list().
    template <class T>
    requires Integer<T> || std::floating_point<T> Item(T number) : Item{Number{number}} {}
    /// Makes a nested list.
    Item(const List& list) : Item{from_bytes(list.bytes())} {}
    /// Makes an item of binary data, which is stored without conversion.
    [[nodiscard]] static Item from_bytes(std::string_view bytes);

    /// Returns whether the item has no value.
    [[nodiscard]] bool omitted() const noexcept { return encoded_.size() == 1; }
    [[nodiscard]] bool is_number() const;  ///< Returns whether the item is stored as a number.
    /// Returns whether the item is a non-empty string that is a valid list. The encoding has no
    /// separate type for nested lists.
    [[nodiscard]] bool is_list() const;

    /// Returns the item as UTF-8. A number gives its canonical text, and an omitted item gives "".
    [[nodiscard]] std::string text() const;
    /// Returns M's numeric interpretation of text().
    [[nodiscard]] Number number() const { return Number::parse(text()); }
    /// Returns the item as a nested list. Throws Errc::list if it is not one.
    [[nodiscard]] List list() const { return List::from_bytes(bytes()); }
    /// Returns the stored bytes of an 8-bit string, or text() for any other item.
    [[nodiscard]] std::string bytes() const;

    /// Compares the encodings, so the number 1 and the string "1" are not equal.
    friend bool operator==(const Item&, const Item&) = default;

   private:
    friend class List;
    std::string encoded_{'\1'};
  };

  /// An iterator is valid until its List is modified or destroyed.
  class CARET_API iterator {
   public:
    using iterator_category = std::input_iterator_tag;  ///< Items are decoded on access.
    using value_type = Item;                            ///< What the iterator yields.
    using difference_type = std::ptrdiff_t;             ///< Required of every iterator.
    using pointer = void;                               ///< There is no operator->.
    using reference = Item;                             ///< Items are returned by value.

    Item operator*() const;  ///< Returns the current item.
    iterator& operator++();  ///< Advances to the next item.
    /// Advances, and returns the earlier position.
    iterator operator++(int) {
      const iterator before = *this;
      ++*this;
      return before;
    }
    /// Compares two positions in the same list.
    bool operator==(const iterator& other) const { return rest_.size() == other.rest_.size(); }

   private:
    friend class List;
    std::string_view rest_;
  };

  /// $LISTBUILD: List::of("José", 42, List::of(1.5)).
  template <std::convertible_to<Item>... Items>
  [[nodiscard]] static List of(const Items&... items) {
    List list;
    (list.append(items), ...);
    return list;
  }
  /// Makes a List from a stored value. Throws Errc::list, with an offset, if it is not a list.
  [[nodiscard]] static List from_bytes(std::string bytes);

  /// Returns the encoded list, which is the value to store.
  [[nodiscard]] const std::string& bytes() const noexcept { return bytes_; }
  /// Returns the list as an M expression, such as $lb("José",42). An empty list gives two double
  /// quotes. operator<< writes the same text.
  [[nodiscard]] std::string str() const;

  /// Returns whether the list has no items.
  [[nodiscard]] bool empty() const noexcept { return bytes_.empty(); }
  /// $LISTLENGTH: returns the number of items. Takes linear time.
  [[nodiscard]] std::size_t size() const;
  /// $LISTGET: returns the item at `position`, or an omitted item if that is past the end. Takes
  /// linear time. Throws Errc::function for position 0.
  [[nodiscard]] Item operator[](std::size_t position) const;
  [[nodiscard]] iterator begin() const;  ///< Returns the position of the first item.
  /// Returns the position after the last item.
  [[nodiscard]] static iterator end() { return {}; }

  /// Adds an item at the end. Throws Errc::max_string if the list would be too long to store.
  List& append(const Item& item);
  /// SET $LIST: replaces the item at `position`, padding a shorter list with omitted items. Throws
  /// Errc::function for position 0.
  List& set(std::size_t position, const Item& item);

  friend bool operator==(const List&, const List&) = default;  ///< Compares the encodings.
  /// Writes str().
  friend CARET_API std::ostream& operator<<(std::ostream& out, const List& list);

 private:
  std::string bytes_;
};

// Raw lists. These work on the same encoding without converting text: a string is a sequence of
// bytes or of 16-bit units.

/// An item is omitted, a byte string (which may be a nested list), a wide string, a decimal number
/// or a $DOUBLE. The C++ literal 4.5 makes a $DOUBLE; use Number{4.5} to match $LISTBUILD(4.5).
using ListItem = std::variant<std::monostate, std::string, std::u16string, Number, double>;

/// $LISTBUILD: encodes `items`. An empty vector gives the empty string. Throws Errc::max_string if
/// the list is too long to store.
[[nodiscard]] CARET_API std::string make_list(const std::vector<ListItem>& items);

/// Decodes a list. Throws Errc::list, with an offset, if `bytes` are not a list.
[[nodiscard]] CARET_API std::vector<ListItem> list_items(std::string_view bytes);

/// $LISTVALID: returns whether list_items() would succeed.
[[nodiscard]] CARET_API bool is_list(std::string_view bytes);

/// Formats `bytes` as an M expression, such as $lb("a",1,,$lb(2)). Returns nullopt unless they are
/// a non-empty list and loading that text would reproduce them exactly.
[[nodiscard]] CARET_API std::optional<std::string> list_literal(std::string_view bytes,
                                                                Charset charset = Charset::utf8);

/// Like list_literal(), but also formats a %Status as "0 "_$lb(...), and a bit string as $zwc(...)
/// followed by a comment that lists its set bits.
[[nodiscard]] CARET_API std::optional<std::string> readable_literal(
    std::string_view bytes, Charset charset = Charset::utf8);

}  // namespace caret
