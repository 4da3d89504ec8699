#pragma once

#include <caret/text.hpp>
#include <string>
#include <vector>

namespace caret::formats {

/// Speeds up parsing references. Most lines of an export start like the previous line, so this
/// caches the previous reference's ancestors with their text, and parses only the subscripts that
/// differ.
class PrefixCache {
 public:
  /// Equivalent to scanner.reference(ref). Every call must use a scanner with the same settings.
  void read(Scanner& scanner, Ref& ref);

 private:
  struct Ancestor {
    Ref ref;
    std::size_t text_size;  // The length of its text, including the ( or , that follows it.
  };
  bool read_rest(Scanner& scanner, Ref& ref);
  void remember(const Ref& ref, std::size_t text_size);

  std::string text_;
  std::vector<Ancestor> ancestors_;  // Only the first depth_ elements are in use.
  std::size_t depth_ = 0;
  std::string buffer_;
};

}  // namespace caret::formats
