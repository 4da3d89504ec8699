#pragma once

#include <caret/export.h>
#include <iconv.h>

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/utf8.hpp"

namespace caret::formats {

/// Converts between UTF-8 and an encoding that iconv knows. The encoding must leave ASCII
/// unchanged, because M's syntax depends on it. The class is exported only because the `caret`
/// command of release 1.1 links it.
class CARET_API CodePage {
 public:
  /// Throws Errc::function if the encoding is unknown or changes ASCII.
  explicit CodePage(std::string_view name);

  [[nodiscard]] const std::string& name() const { return name_; }

  /// Appends `bytes` to `out` as UTF-8, stopping at the first invalid sequence. Returns the number
  /// of input bytes converted.
  std::size_t decode(std::string_view bytes, std::string& out) const;
  /// Appends the UTF-8 `text` to `out` in this encoding. Returns the number of input bytes before
  /// the first character that the encoding lacks.
  std::size_t encode(std::string_view text, std::string& out) const;

 private:
  using Converter = std::unique_ptr<void, int (*)(iconv_t)>;

  std::string name_;
  Converter decoder_{nullptr, iconv_close};
  Converter encoder_{nullptr, iconv_close};
  // The non-ASCII characters, if any, that iconv decodes \ and ~ to, each with its original byte.
  std::vector<std::pair<std::string, char>> stand_ins_;
};

}  // namespace caret::formats
