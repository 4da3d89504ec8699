// Running lines that no person is typing.
#pragma once

#include <caret/context.hpp>
#include <optional>
#include <string>

#include "terminal/output.hpp"

namespace caret::shell {

/// Cuts a text or a stream into lines, less any carriage return and byte-order mark. A stream
/// marked as UTF-16 becomes UTF-8; any other keeps its bytes.
class Script {
 public:
  explicit Script(std::string text) : buffer_{std::move(text)} {}
  /// The descriptor is borrowed.
  explicit Script(int descriptor) : descriptor_{descriptor} {}

  /// Valid until the next call. Errc::max_string for too long a line.
  [[nodiscard]] std::optional<std::string_view> next();
  /// Of the line last returned.
  [[nodiscard]] std::size_t number() const { return number_; }

 private:
  void decode_if_marked();
  bool fill();

  std::optional<int> descriptor_;
  std::string buffer_;
  std::size_t start_ = 0;
  std::size_t number_ = 0;
};

/// Runs lines until they end, one halts, the reader of the output goes or, unless `keep_going`, one
/// fails. False if any failed.
[[nodiscard]] bool run_script(Context& context, cli::Output& out, Script& script, bool keep_going);

}  // namespace caret::shell
