// Builds test files in the two binary formats of Caché and IRIS, from encoded keys and values.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

namespace caret::test {

inline std::string little_endian_bytes(std::size_t number, int size) {
  std::string bytes;
  for (; size > 0; --size, number >>= 8U) bytes += static_cast<char>(number);
  return bytes;
}

class BlockFile {
 public:
  struct Node {
    std::vector<std::string> subscripts;  ///< Already in the block format's encoding.
    std::string value;
    bool typed = false;
  };

  /// Encodes a subscript of printable ASCII.
  static std::string ascii(std::string text) {
    for (char& c : text) c = static_cast<char>(c - 0x1C);
    return text.front() < ' ' ? '\x1F' + text : text;
  }

  BlockFile() {
    record(0, "~%GOF~").record(1, {"\3\1\0\n\r\n\r\x80\x69\1\1\x31\x8F\0\2", 15});
    record(2, "Export").record(3, "\1a");
  }

  BlockFile& global(const std::string& name, char collation = 5) {
    name_ = name;
    return record(4, static_cast<char>(name.size()) + name + collation);
  }

  BlockFile& block(const std::vector<Node>& nodes) {
    std::string payload;
    std::string last;
    for (const Node& node : nodes) {
      const std::string key = key_of(node.subscripts);
      const auto shared =
          static_cast<std::size_t>(std::ranges::mismatch(key, last).in1 - key.begin());
      const std::size_t used = 4 + key.size() - shared + node.value.size();
      const std::size_t pad = (4 - used % 4) % 4;
      payload +=
          little_endian_bytes(pad | (used + pad) | shared << 13U | (key.size() - shared) << 22U |
                                  (node.typed ? 1U << 31U : 0U),
                              4);
      payload += key.substr(shared) + std::string(pad, '?') + node.value;
      last = key;
    }
    return record(5, payload);
  }

  BlockFile& long_value(const std::vector<std::string>& subscripts, const std::string& value) {
    return record(6, key_of(subscripts)).record(7, value);
  }

  BlockFile& record(char type, const std::string& payload) {
    bytes_ += payload.size() < 0xFFFF ? little_endian_bytes(payload.size(), 2)
                                      : "\xFF\xFF" + little_endian_bytes(payload.size(), 4);
    bytes_ += {type, static_cast<char>(type >= 4 && type <= 7 ? ++sequence_ : 0)};
    bytes_ += payload;
    return *this;
  }

  [[nodiscard]] std::size_t size() const { return bytes_.size(); }
  [[nodiscard]] std::string finished() const { return BlockFile{*this}.record(9, "").bytes_; }

 private:
  [[nodiscard]] std::string key_of(const std::vector<std::string>& subscripts) const {
    std::string key = name_;
    for (const std::string& subscript : subscripts) key += '\0' + subscript;
    return key;
  }

  std::string bytes_;
  std::string name_;
  std::uint8_t sequence_ = 0;
};

/// Builds a GO file in counted records. `records` alternates references and values.
inline std::string counted_file(std::vector<std::string> records) {
  records.insert(records.begin(), {"Export~Format=5.V~", "15 May 2020   6:45 AM   IRIS"});
  records.resize(records.size() + 2);
  std::string bytes;
  for (const std::string& record : records) bytes += little_endian_bytes(record.size(), 2) + record;
  return bytes;
}

}  // namespace caret::test
