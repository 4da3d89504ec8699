#pragma once

#include <caret/text.hpp>
#include <string>
#include <vector>

namespace caret::formats {

/// Most lines of an export start as the one before did. This keeps the last reference's ancestors
/// with their text, so that only the subscripts that differ are parsed.
class PrefixCache {
 public:
  /// Scanner::reference(), for a scanner whose text is read in the same way as all before it.
  void read(Scanner& scanner, Ref& ref);

 private:
  struct Ancestor {
    Ref ref;
    std::size_t text_size;  // Up to and with the ( or , that follows it.
  };
  bool read_rest(Scanner& scanner, Ref& ref);
  void remember(const Ref& ref, std::size_t text_size);

  std::string text_;
  std::vector<Ancestor> ancestors_;  // Only the first depth_ count.
  std::size_t depth_ = 0;
  std::string buffer_;
};

}  // namespace caret::formats
