#pragma once

#include <caret/export.h>
#include <iconv.h>

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/utf8.hpp"

namespace caret::formats {

/// An encoding that iconv knows, and in which ASCII stands for itself: M's notation needs that.
/// It is exported only because the command of release 1.1 links it.
class CARET_API CodePage {
 public:
  /// Errc::function for any other name.
  explicit CodePage(std::string_view name);

  [[nodiscard]] const std::string& name() const { return name_; }

  /// Appends `bytes` as UTF-8, up to the first that make no character. Returns how many it took.
  std::size_t decode(std::string_view bytes, std::string& out) const;
  /// Appends UTF-8 `text` in this encoding, up to the first character that it lacks. Likewise.
  std::size_t encode(std::string_view text, std::string& out) const;

 private:
  using Converter = std::unique_ptr<void, int (*)(iconv_t)>;

  std::string name_;
  Converter decoder_{nullptr, iconv_close};
  Converter encoder_{nullptr, iconv_close};
  std::vector<std::pair<std::string, char>> stand_ins_;  // What iconv makes of \ and ~.
};

}  // namespace caret::formats
