// Export files as the command line names them.
#pragma once

#include <caret/formats.hpp>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace caret::cli {

/// The names that options give to Format and to Charset, in the enums' order.
[[nodiscard]] std::vector<std::string> format_names();
[[nodiscard]] std::vector<std::string> charset_names();
/// Nothing for "".
[[nodiscard]] std::optional<Format> format_named(std::string_view name);
[[nodiscard]] std::optional<Charset> charset_named(std::string_view name);

/// Whether `path` is a regular file that starts as a database does, be the rest sound or not.
[[nodiscard]] bool is_database_file(const std::string& path);

/// Files to load, where "-" is standard input.
class Import {
 public:
  /// Fails at once for a file that is missing, unreadable, a folder or a database.
  Import(const std::vector<std::string>& files, ReadOptions options);

  /// Whether the files can be read a second time.
  [[nodiscard]] bool repeatable() const;
  /// caret::load(), with progress and notices on standard error.
  std::uint64_t into(Context& context) const;

 private:
  std::vector<Source> sources_;
  ReadOptions options_;
  std::optional<std::uint64_t> total_bytes_ = 0;  // Unknown if there is a pipe among them.
};

}  // namespace caret::cli
