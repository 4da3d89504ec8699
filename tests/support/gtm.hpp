// A scratch GT.M instance, the oracle of the comparison tests.
#pragma once

#include <caret/text.hpp>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/support.hpp"

namespace caret::test {

/// An empty database with GT.M's largest keys and values, removed with this object.
class Gtm {
 public:
  /// The folder that holds mupip: $gtm_dist, or where a package put it.
  [[nodiscard]] static std::optional<std::filesystem::path> installation();

  /// Charset::m is GT.M's byte mode. Throws, with GT.M's words, if the set-up fails.
  explicit Gtm(Charset charset = Charset::m);

  /// Runs mupip: {"load", file} or {"extract", "-format=zwr", file}.
  Outcome mupip(const std::vector<std::string>& arguments, std::string_view input = {}) const;
  void add_routine(const std::string& name, std::string_view source) const;
  /// Runs lines of M, each ended by a newline, in one process. An error writes `<NAME>` and a
  /// newline, as in <GVUNDEF>, and abandons its line. A transaction must end on its own line.
  [[nodiscard]] Outcome execute(std::string_view lines) const;

 private:
  Outcome tool(std::string_view program, const std::vector<std::string>& arguments,
               std::string_view input) const;

  Scratch folder_;
  std::filesystem::path programs_;
  std::vector<std::string> environment_;
};

}  // namespace caret::test
