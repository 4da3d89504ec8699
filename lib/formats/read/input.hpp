#pragma once

#include <caret/formats.hpp>
#include <cstdint>
#include <deque>
#include <functional>
#include <string>
#include <string_view>

#include "formats/bytes/file.hpp"
#include "formats/read/advice.hpp"
#include "formats/read/buffer.hpp"

namespace caret::formats {

/// Both count from 1, columns in bytes. 0 is unknown.
struct Place {
  std::uint64_t line = 0;
  std::uint64_t column = 0;
};

/// "name:line:column: text".
std::string placed(std::string_view name, Place place, std::string_view text);

/// The most text that one node can need: the largest value in its worst spelling.
inline constexpr std::size_t max_node_text = 10 * limits::max_value_bytes;

/// One source being read: its bytes, freed of gzip, UTF-16 and any byte-order mark, and the way
/// to speak about them.
class Input {
 public:
  /// Adds the bytes that it takes from `source` to `taken`. All three must outlive it.
  Input(const Source& source, const ReadOptions& options, std::uint64_t& taken);
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;
  ~Input() = default;

  [[nodiscard]] Buffer& bytes() { return layers_.back(); }
  [[nodiscard]] const ReadOptions& options() const { return options_; }
  /// Whether a mark or UTF-16 shows that bytes() are UTF-8, whatever they say of themselves.
  [[nodiscard]] bool marked_unicode() const { return marked_unicode_; }

  [[noreturn]] void fail(Place place, std::string_view cause) const;
  [[noreturn]] void fail(Place place, std::string_view cause, Advice advice) const;
  void notice(Place place, std::string_view message) const;

 private:
  std::size_t take(std::span<char> room);
  void unwrap_gzip();
  void unwrap_unicode();

  const Source& source_;
  const ReadOptions& options_;
  std::uint64_t& taken_;
  std::string name_;
  Descriptor file_;
  std::deque<Buffer> layers_;  // Each reads the one before it.
  bool marked_unicode_ = false;
};

}  // namespace caret::formats
