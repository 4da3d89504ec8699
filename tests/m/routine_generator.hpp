#pragma once

#include "m/random_choices.hpp"

namespace caret::test {

/// Generates a random routine on which Caché and GT.M agree, and whose output traces what it does.
/// It always terminates, since calls and jumps only go forward. A few fail, in the same way on
/// both.
class RoutineGenerator : RandomChoices {
 public:
  using RandomChoices::RandomChoices;

  /// Makes errors frequent, and has most labels set a trap.
  bool with_traps = false;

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
  std::string trap();
  void block(int level);
  void body(char kind);

  std::string name_;
  std::string source_;
  int label_ = 0;  // The label whose body is being generated.
  int depth_ = 0;
  int calls_ = 0;  // The calls that this body may still make. This bounds the running time.
  int jumps_ = 0;
};

}  // namespace caret::test
