// Loading of the export files that the command line names.
#pragma once

#include <caret/formats.hpp>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "command/verb.hpp"

namespace caret::cli {

/// These return the choices of --format, for writing and for reading, and of --charset.
[[nodiscard]] std::vector<std::string> format_names();
[[nodiscard]] std::vector<std::string> input_format_names();
[[nodiscard]] std::vector<std::string> charset_names();
/// These parse such a choice. They return nullopt for "", and for CSV and TSV, which are always
/// detected.
[[nodiscard]] std::optional<Format> format_named(std::string_view name);
[[nodiscard]] std::optional<Charset> charset_named(std::string_view name);

/// Returns the value of an option such as --encoding, or "" if it is absent. Throws UsageError if
/// the encoding cannot be used.
[[nodiscard]] std::string encoding_in(const Arguments& arguments, std::string_view option);

[[nodiscard]] Parameter skip_unreadable_option();
/// Whether --skip-unreadable has skipped a global in this run. The command then exits with the
/// verb's failure status.
[[nodiscard]] bool globals_were_skipped();

/// Loads a list of files, folders and archives, in which "-" is standard input.
class Importer {
 public:
  /// Reads the format, charset and encoding options, whose names start with `option_prefix` ("--"
  /// or "--input-"). Throws if a file is missing, unreadable or a database.
  Importer(const std::vector<std::string>& files, const Arguments& arguments,
           std::string option_prefix);

  /// Whether the files can be read a second time.
  [[nodiscard]] bool repeatable() const;
  [[nodiscard]] bool has_folder() const;
  /// Calls caret::load(), with progress and notices on standard error. Returns the node count.
  std::uint64_t load_into(Context& context, const StoreOptions& store = {}) const;
  /// Calls preview_load() in the same way.
  std::uint64_t preview(Context& context, const StoreOptions& store,
                        const ChangeVisitor& visit) const;
  /// Calls open_export() in the same way. There must be exactly one file.
  [[nodiscard]] Database open(std::string_view name_space) const;

 private:
  /// Returns `read(options)`, where the options have callbacks that show progress and notices.
  template <class Read>
  auto read_verbosely(Read read) const;

  std::vector<Source> sources_;
  std::string option_prefix_;
  ReadOptions options_;
  bool skip_unreadable_;
  std::optional<std::uint64_t> total_bytes_ = 0;  // Unknown if any source is a pipe.
};

}  // namespace caret::cli
