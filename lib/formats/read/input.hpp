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
inline constexpr std::string_view format_list = "ZWR, GO, %GOF, XML, JSON or JSON Lines";

/// The file holds something other than globals. In a folder or an archive, it is passed over.
class NotAnExport : public RemediableError {
 public:
  using RemediableError::RemediableError;
};

/// One file being read: its bytes, freed of UTF-16 and any byte-order mark, and the way to speak
/// about them.
class Input {
 public:
  /// `bytes` and `options` must outlive it.
  Input(std::string name, Buffer& bytes, const ReadOptions& options);
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;
  ~Input() = default;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] Buffer& bytes() { return *bytes_; }
  [[nodiscard]] const ReadOptions& options() const { return options_; }
  /// Whether a mark or UTF-16 shows that bytes() are UTF-8, whatever they say of themselves.
  [[nodiscard]] bool marked_unicode() const { return marked_unicode_; }

  /// Whether text that is valid UTF-8 is meant as that, be ReadOptions::encoding what it may.
  [[nodiscard]] bool trusts_utf8() const { return marked_unicode_ || trusts_utf8_; }
  void trust_utf8(bool trust = true) { trusts_utf8_ = trust; }

  /// Makes bytes() what `fill` gives, which reads them as they are now.
  void add_layer(Buffer::Fill fill);
  /// Makes them UTF-8; with `unless_utf8`, only if their first text beyond ASCII is not that.
  void decode(std::string_view encoding, bool unless_utf8);

  [[noreturn]] void fail(FilePosition position, std::string_view cause,
                         Remedy remedy = Remedy::none) const;
  /// Throws NoExport, so no node may have been given.
  [[noreturn]] void fail_not_export(FilePosition position, std::string_view cause,
                                    Remedy remedy = Remedy::none) const;
  void notice(FilePosition position, std::string_view message) const;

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
