// Export files as the command line names them.
#pragma once

#include <caret/formats.hpp>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "command/verb.hpp"

namespace caret::cli {

/// The choices of the options --format and --charset.
[[nodiscard]] std::vector<std::string> format_names();
[[nodiscard]] std::vector<std::string> charset_names();
/// Nothing for "".
[[nodiscard]] std::optional<Format> format_named(std::string_view name);
[[nodiscard]] std::optional<Charset> charset_named(std::string_view name);

/// The value of an option such as --encoding, or "". UsageError if it names none that can be used.
[[nodiscard]] std::string encoding_in(const Arguments& arguments, std::string_view option);

[[nodiscard]] Parameter skip_unreadable_option();
/// Whether that option has left out a global in this run, which therefore is no success.
[[nodiscard]] bool globals_were_skipped();

/// Files, folders and archives to load, where "-" is standard input.
class Importer {
 public:
  /// The options format, charset and encoding have names that start with `dashes`.
  /// Fails at once for a file that is missing, unreadable or a database.
  Importer(const std::vector<std::string>& files, const Arguments& arguments,
           std::string option_prefix);

  /// Whether the files can be read a second time.
  [[nodiscard]] bool repeatable() const;
  [[nodiscard]] bool has_folder() const;
  /// caret::load(), with progress and notices on standard error.
  std::uint64_t load_into(Context& context) const;
  /// The same for open_export(). There must be one file.
  [[nodiscard]] Database open(std::string_view name_space) const;

 private:
  /// Returns `read(options)`, with the options that show progress and notices.
  template <class Read>
  auto read_verbosely(Read read) const;

  std::vector<Source> sources_;
  std::string option_prefix_;
  ReadOptions options_;
  bool skip_unreadable_;
  std::optional<std::uint64_t> total_bytes_ = 0;  // Unknown if there is a pipe among them.
};

}  // namespace caret::cli
