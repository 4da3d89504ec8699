#pragma once

#include <cstdint>
#include <random>
#include <string>
#include <string_view>

namespace caret::test {

/// Makes random lines of M on which Caché and GT.M agree. Some fail, alike on both.
///
/// A seed gives the same lines with every compiler: text is put together by join(), whose braces
/// fix the order of evaluation, and no library distribution is used.
class LineGenerator {
 public:
  explicit LineGenerator(std::uint32_t seed) : random_{seed} {}

  [[nodiscard]] std::string line();

 private:
  using Maker = std::string (LineGenerator::*)();

  int below(int bound) { return static_cast<int>(random_() % static_cast<unsigned>(bound)); }
  bool one_in(int odds) { return below(odds) == 0; }
  std::string between(int low, int high) { return std::to_string(low + below(high - low + 1)); }
  /// One of the choices, which spaces separate.
  std::string any(std::string_view choices);
  std::string list(Maker item, int most);
  std::string nested(Maker deep, Maker flat);

  std::string small_number();
  std::string operand();
  std::string arithmetic();
  std::string condition();
  std::string constant();
  std::string text();
  std::string string_function();
  std::string value();
  std::string subscript();
  std::string global_name();
  std::string node();
  std::string any_node();
  std::string long_node();
  std::string start_node();
  std::string lookup();
  std::string naming();
  std::string range();

  std::string change();
  std::string edit();
  std::string show();
  std::string branch();
  std::string loop();
  std::string walk();
  std::string indirection();
  std::string merge();
  std::string increment();
  std::string transaction();
  std::string long_keys();
  std::string locks();
  std::string mistake();

  std::mt19937 random_;
  int depth_ = 0;
  bool may_fail_ = true;  // Whether undefined nodes and naked references are allowed.
};

}  // namespace caret::test
