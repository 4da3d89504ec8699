#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace re2 {
class RE2;
}

namespace caret::cli {

/// Looks for a text or a regular expression in any bytes, in linear time.
class Matcher {
 public:
  struct Options {
    bool regex = false;
    bool ignore_case = false;
  };

  /// Errc::syntax for a malformed expression.
  Matcher(std::string sought, Options options);
  ~Matcher();

  [[nodiscard]] bool occurs_in(std::string_view bytes) const;
  /// The first match that starts at `from` or later, as a part of `bytes`.
  [[nodiscard]] std::optional<std::string_view> find(std::string_view bytes,
                                                     std::size_t from) const;

 private:
  [[nodiscard]] const re2::RE2* expression_for(std::string_view bytes) const;

  std::string sought_;
  // UTF-8 is matched by character and anything else by byte. A plain text needs neither.
  std::unique_ptr<re2::RE2> by_character_;
  std::unique_ptr<re2::RE2> by_byte_;
};

}  // namespace caret::cli
