// The $LIST values of Caché and IRIS. The rules of caret.hpp hold here too.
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

/// A list of UTF-8 text, numbers and other lists, stored as IRIS would. Positions count from 1.
class CARET_API List {
 public:
  class CARET_API Item {
   public:
    /// An omitted item, as in $LISTBUILD(1,,3).
    Item() = default;
    /// Errc::illegal_value unless `text` is UTF-8.
    Item(std::string_view text);
    Item(const std::string& text) : Item{std::string_view{text}} {}
    Item(const char* text) : Item{std::string_view{text}} {}
    Item(std::nullptr_t) = delete;
    Item(const Number& number);
    template <class T>
    requires Integer<T> || std::floating_point<T> Item(T number) : Item{Number{number}} {}
    Item(const List& list) : Item{from_bytes(list.bytes())} {}
    /// Data that is not text.
    [[nodiscard]] static Item from_bytes(std::string_view bytes);

    [[nodiscard]] bool omitted() const noexcept { return encoded_.size() == 1; }
    [[nodiscard]] bool is_number() const;
    /// Nothing marks a nested list: this tells whether the item is a string that holds one.
    [[nodiscard]] bool is_list() const;

    /// As UTF-8. A number gives its canonical text, and an omitted item "".
    [[nodiscard]] std::string text() const;
    /// The numeric interpretation of text().
    [[nodiscard]] Number number() const { return Number::parse(text()); }
    /// Errc::list if it is not one.
    [[nodiscard]] List list() const { return List::from_bytes(bytes()); }
    /// An 8-bit string as it is stored; of any other item, text().
    [[nodiscard]] std::string bytes() const;

    /// Whether the two are stored alike, which 1 and "1" are not.
    friend bool operator==(const Item&, const Item&) = default;

   private:
    friend class List;
    std::string encoded_{'\1'};
  };

  /// Valid until its List changes or dies.
  class CARET_API iterator {
   public:
    using iterator_category = std::input_iterator_tag;
    using value_type = Item;
    using difference_type = std::ptrdiff_t;
    using pointer = void;
    using reference = Item;

    Item operator*() const;
    iterator& operator++();
    iterator operator++(int) {
      const iterator before = *this;
      ++*this;
      return before;
    }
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
  /// A stored value. Errc::list, with an offset, if it is not a list.
  [[nodiscard]] static List from_bytes(std::string bytes);

  /// The value to store.
  [[nodiscard]] const std::string& bytes() const noexcept { return bytes_; }
  /// As $lb("José",42), or "" in quotes if it is empty. Streaming writes the same.
  [[nodiscard]] std::string str() const;

  [[nodiscard]] bool empty() const noexcept { return bytes_.empty(); }
  /// $LISTLENGTH. This and the next walk the list.
  [[nodiscard]] std::size_t size() const;
  /// $LISTGET: an omitted item past the end. Errc::function for position 0, here and in set().
  [[nodiscard]] Item operator[](std::size_t position) const;
  [[nodiscard]] iterator begin() const;
  [[nodiscard]] static iterator end() { return {}; }

  /// Errc::max_string if the list would be too long to store.
  List& append(const Item& item);
  /// SET $LIST, which fills any gap with omitted items.
  List& set(std::size_t position, const Item& item);

  friend bool operator==(const List&, const List&) = default;
  friend CARET_API std::ostream& operator<<(std::ostream& out, const List& list);

 private:
  std::string bytes_;
};

// The same lists with no regard to text: a string is bytes, or 16-bit units.

/// An item: omitted, a string of bytes (a nested list is one), a wide string, a decimal number or
/// a $DOUBLE. So 4.5 makes a $DOUBLE, and Number{4.5} what $LISTBUILD(4.5) does.
using ListItem = std::variant<std::monostate, std::string, std::u16string, Number, double>;

/// $LISTBUILD. No items make the empty string. Errc::max_string if the list is too long to store.
[[nodiscard]] CARET_API std::string make_list(const std::vector<ListItem>& items);

/// A list's items. Errc::list, with an offset, if `bytes` are not a list.
[[nodiscard]] CARET_API std::vector<ListItem> list_items(std::string_view bytes);

/// $LISTVALID: whether list_items() would succeed.
[[nodiscard]] CARET_API bool is_list(std::string_view bytes);

/// `bytes` as $lb("a",1,,$lb(2)), provided that loading this text gives the same bytes again.
[[nodiscard]] CARET_API std::optional<std::string> list_literal(std::string_view bytes,
                                                                Charset charset = Charset::utf8);

/// The same, also for a %Status, as "0 "_$lb(...), and for a bit string, as $zwc(...) with a
/// comment that lists its ones.
[[nodiscard]] CARET_API std::optional<std::string> readable_literal(
    std::string_view bytes, Charset charset = Charset::utf8);

}  // namespace caret
