#pragma once

#include <map>

#include "formats/read/readers.hpp"

namespace caret::formats {

/// Reassembles values that span database blocks. GT.M's DSE writes such a value as several
/// `$ze(^a,offset,size)="piece"` lines, in block order and mixed with other nodes. The value is
/// therefore complete only at the end of the file.
class SpanningValues {
 public:
  /// Stores one piece. `base` is the node's value before its first piece.
  void write(const Ref& ref, std::string_view base, std::size_t offset, std::string_view piece,
             FilePosition position) {
    const auto [entry, added] = spans_.try_emplace(ref, Span{std::string{base}, position});
    std::string& value = entry->second.value;
    const std::size_t size = std::max(value.size(), offset + piece.size());
    total_bytes_ += added ? size + sizeof(*entry) + ref.key().size() : size - value.size();
    if (total_bytes_ > 4 * limits::max_value_bytes) {
      throw Error{Errc::format, "more than 256 MiB in $ze pieces; export with mupip extract"};
    }
    value.resize(size, ' ');  // GT.M fills gaps with spaces too.
    value.replace(offset, piece.size(), piece);
  }

  /// Called for each ordinary node. It replaces any earlier pieces, unless its value is $C(0), the
  /// control record that marks a spanning node.
  void overwritten(const Ref& ref, std::string_view value) {
    if (!spans_.empty() && value != std::string_view{"\0", 1}) spans_.erase(ref);
  }

  void flush(const Sink& sink) {
    for (const auto& [ref, span] : spans_) sink(ref, span.value, span.position);
    *this = {};
  }

 private:
  struct Span {
    std::string value;
    FilePosition position;
  };
  std::map<Ref, Span> spans_;
  std::size_t total_bytes_ = 0;
};

}  // namespace caret::formats
