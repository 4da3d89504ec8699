#pragma once

#include <caret/formats.hpp>
#include <deque>
#include <string>
#include <string_view>

#include "base/remedy.hpp"
#include "formats/bytes/buffer.hpp"
#include "formats/bytes/file_position.hpp"

namespace caret::formats {

inline constexpr std::string_view value_too_long = "the value is longer than 64 MiB";
inline constexpr std::string_view format_list = "ZWR, GO, %GOF, %GS, KIDS, XML, JSON or JSON Lines";

/// Thrown for a file that does not contain globals. In a folder or an archive, such a file is
/// skipped.
class NotAnExport : public RemediableError {
 public:
  using RemediableError::RemediableError;
};

/// One file being read. It provides the file's bytes, converted from UTF-16 if necessary and
/// without a byte-order mark, and reports errors and notices with the file's name.
class Input {
 public:
  /// `bytes` and `options` must outlive the Input.
  Input(std::string name, Buffer& bytes, const ReadOptions& options);
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;
  ~Input() = default;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] Buffer& bytes() { return *bytes_; }
  [[nodiscard]] const ReadOptions& options() const { return options_; }
  /// Whether the file had a byte-order mark or was in UTF-16. If so, bytes() are UTF-8, whatever
  /// encoding the content declares.
  [[nodiscard]] bool marked_unicode() const { return marked_unicode_; }

  /// Whether text that is valid UTF-8 must be left unconverted, even if ReadOptions::encoding is
  /// set.
  [[nodiscard]] bool trusts_utf8() const { return marked_unicode_ || trusts_utf8_; }
  void trust_utf8(bool trust = true) { trusts_utf8_ = trust; }

  /// Adds a filter. `fill` reads from the current bytes(), and its output becomes the new bytes().
  void add_layer(Buffer::Fill fill);
  /// Adds a filter that converts from `encoding` to UTF-8. With `unless_utf8`, nothing is converted
  /// if the first non-ASCII text is valid UTF-8.
  void decode(std::string_view encoding, bool unless_utf8);
  /// Does that for ReadOptions::encoding, if it is set and the file is not marked as Unicode.
  void decode_given_encoding();

  [[noreturn]] void fail(FilePosition position, std::string_view cause,
                         Remedy remedy = Remedy::none) const;
  /// Throws NotAnExport. The file may then be skipped, so call this only before emitting any node.
  [[noreturn]] void fail_not_export(FilePosition position, std::string_view cause,
                                    Remedy remedy = Remedy::none) const;
  void notice(FilePosition position, std::string_view message) const;

  /// Reports that data from `position` on was skipped. An export that is written over a longer
  /// file leaves such data after its end.
  void notice_leftover(FilePosition position) const;
  /// Skips the rest of the input, and returns its last 64 bytes or fewer.
  std::string skip_to_end();

 private:
  void handle_byte_order_mark();

  std::string name_;
  const ReadOptions& options_;
  Buffer* bytes_;
  std::deque<Buffer> layers_;
  bool marked_unicode_ = false;
  bool trusts_utf8_ = false;
};

}  // namespace caret::formats
