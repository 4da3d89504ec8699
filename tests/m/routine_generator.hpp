#pragma once

#include "m/random_choices.hpp"

namespace caret::test {

/// Makes a random routine on which Caché and GT.M agree. It always ends, since calls and jumps
/// only go forward, and it writes what it does. A few fail, alike on both.
class RoutineGenerator : RandomChoices {
 public:
  using RandomChoices::RandomChoices;

  [[nodiscard]] std::string routine(const std::string& name);

 private:
  static constexpr int labels = 5;  // Of each kind: S1 for DO, and F1 for $$.

  std::string local();
  std::string variable();
  std::string number();
  std::string text();
  std::string function();
  std::string pattern(int depth);
  std::string condition();
  std::string value();
  std::string call(char kind);

  std::string command();
  std::string indirection();
  std::string commands();
  void block(int level);
  void body(char kind);

  std::string name_;
  std::string source_;
  int label_ = 0;  // Whose body is being made.
  int depth_ = 0;
  int calls_ = 0;  // Left for this body to make, which bounds the running time.
  int jumps_ = 0;
};

}  // namespace caret::test
