#pragma once

#include "m/random_choices.hpp"

namespace caret::test {

/// Makes random lines of M on which Caché and GT.M agree. Some fail, alike on both.
class LineGenerator : RandomChoices {
 public:
  using RandomChoices::RandomChoices;

  [[nodiscard]] std::string line();

 private:
  using Maker = std::string (LineGenerator::*)();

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
  std::string failing_line();

  int depth_ = 0;
  bool may_fail_ = true;  // Whether undefined nodes and naked references are allowed.
};

}  // namespace caret::test
