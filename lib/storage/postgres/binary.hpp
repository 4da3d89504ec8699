// Encodes integers, arrays and COPY rows in PostgreSQL's binary format.
#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>

namespace caret::storage::postgres {

template <std::integral Integer>
void append_integer(std::string& out, Integer value) {
  for (std::size_t bits = 8 * sizeof value; bits > 0; bits -= 8) {
    out += static_cast<char>(static_cast<std::uint64_t>(value) >> (bits - 8));
  }
}

inline void append_field(std::string& out, std::string_view bytes) {
  append_integer(out, static_cast<std::int32_t>(bytes.size()));
  out += bytes;
}

inline std::string bigint(std::uint64_t value) {
  std::string bytes;
  append_integer(bytes, value);
  return bytes;
}

/// Builds a statement parameter that is a one-dimensional array.
class Array {
 public:
  /// The element type. The values are PostgreSQL's type OIDs.
  enum class Of : std::int32_t { bytea = 17, bigint = 20, text = 25 };

  explicit Array(Of type) noexcept : type_{type} {}

  void add(std::string_view element) {
    append_field(elements_, element);
    ++size_;
  }
  [[nodiscard]] std::string bytes() const {
    std::string header;
    // The header holds the number of dimensions, a has-nulls flag, the element type, the size and
    // the first index.
    for (const std::int32_t word : {1, 0, static_cast<std::int32_t>(type_), size_, 1}) {
      append_integer(header, word);
    }
    return header + elements_;
  }

 private:
  Of type_;
  std::int32_t size_ = 0;
  std::string elements_;
};

inline constexpr std::string_view copy_header{"PGCOPY\n\xFF\r\n\0\0\0\0\0\0\0\0\0", 19};
inline constexpr std::string_view copy_trailer = "\xFF\xFF";

inline void append_copy_row(std::string& out, std::string_view key, std::string_view value) {
  append_integer(out, std::int16_t{2});
  append_field(out, key);
  append_field(out, value);
}

}  // namespace caret::storage::postgres
