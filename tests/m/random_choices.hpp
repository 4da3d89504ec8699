#pragma once

#include <algorithm>
#include <cstdint>
#include <random>
#include <string>
#include <string_view>

namespace caret::test {

/// The choices of a generator. A seed gives the same text with every compiler: it is put together
/// by join(), whose braces fix the order of evaluation, and no library distribution is used.
class RandomChoices {
 public:
  explicit RandomChoices(std::uint32_t seed) : random_{seed} {}

 protected:
  int below(int bound) { return static_cast<int>(random_() % static_cast<unsigned>(bound)); }
  bool one_in(int odds) { return below(odds) == 0; }
  std::string between(int low, int high) { return std::to_string(low + below(high - low + 1)); }

  /// One of the choices, which spaces separate.
  std::string any(std::string_view choices) {
    for (int skip = below(static_cast<int>(std::ranges::count(choices, ' ')) + 1); skip > 0;
         --skip) {
      choices.remove_prefix(choices.find(' ') + 1);
    }
    return std::string{choices.substr(0, choices.find(' '))};
  }

  static std::string join(std::initializer_list<std::string_view> parts) {
    std::string whole;
    for (const std::string_view part : parts) whole += part;
    return whole;
  }

 private:
  std::mt19937 random_;
};

}  // namespace caret::test
