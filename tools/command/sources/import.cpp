#include "command/sources/import.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "command/sources/location.hpp"
#include "hints/remedies.hpp"
#include "terminal/output.hpp"
#include "terminal/progress.hpp"

namespace caret::cli {
namespace {

/// Returns the file's status. Throws if the file cannot be read, or is a database.
struct stat stat_export(const std::string& file) {
  struct stat status {};
  if (file == "-") {
    if (fstat(STDIN_FILENO, &status) != 0) throw_system_error(errno, "cannot read standard input");
    return status;
  }
  const std::string name = display_location(file);
  if (is_server_url(file) || is_database_file(file)) {
    throw Error{Errc::format, name + " is a database, not an export: the database comes first"};
  }
  if (stat(file.c_str(), &status) != 0 || access(file.c_str(), R_OK) != 0) {
    const int cause = errno;
    throw_system_error(cause, "cannot read " + name);
  }
  return status;
}

/// Returns the total size of the files under a folder. Errors are ignored, because the load reports
/// them.
std::uint64_t folder_size(const std::string& folder) {
  std::uint64_t total = 0;
  std::error_code error;
  for (std::filesystem::recursive_directory_iterator entry{folder, error}, end; entry != end;
       entry.increment(error)) {
    const std::uint64_t size = entry->file_size(error);
    if (!error) total += size;
  }
  return total;
}

bool any_global_skipped = false;

}  // namespace

std::vector<std::string> format_names() {
  std::vector<std::string> names;
  for (const Format format : {Format::zwr, Format::go, Format::xml, Format::json, Format::jsonl}) {
    names.emplace_back(format_name(format));
  }
  return names;
}

std::vector<std::string> input_format_names() {
  std::vector<std::string> names = format_names();
  names.emplace_back(format_name(Format::kids));
  return names;
}

std::vector<std::string> charset_names() {
  return {std::string{charset_name(Charset::utf8)}, std::string{charset_name(Charset::m)}};
}

std::optional<Format> format_named(std::string_view name) {
  if (name.empty() || name == "csv" || name == "tsv") return std::nullopt;
  return parse_format(name);
}

std::optional<Charset> charset_named(std::string_view name) {
  return name.empty() ? std::nullopt : std::optional{parse_charset(name)};
}

std::string encoding_in(const Arguments& arguments, std::string_view option) try {
  if (arguments.has(option)) check_encoding(arguments.text(option));
  return arguments.text(option);
} catch (const Error& error) {
  throw UsageError{std::string{error.detail()}};
}

Parameter skip_unreadable_option() {
  return {"--skip-unreadable", "Leave out the globals of a %GOF file that cannot be read"};
}

bool globals_were_skipped() { return any_global_skipped; }

Importer::Importer(const std::vector<std::string>& files, const Arguments& arguments,
                   std::string option_prefix)
    : option_prefix_{std::move(option_prefix)},
      options_{.format = format_named(arguments.text(option_prefix_ + "format")),
               .charset = charset_named(arguments.text(option_prefix_ + "charset")),
               .encoding = encoding_in(arguments, option_prefix_ + "encoding")},
      skip_unreadable_{arguments.has("--skip-unreadable")} {
  for (const std::string& file : files) {
    const struct stat status = stat_export(file);
    sources_.push_back(file == "-" ? Source{STDIN_FILENO, "standard input"} : Source{file});
    const bool folder = sources_.back().is_folder();
    if (!folder && !S_ISREG(status.st_mode)) total_bytes_.reset();
    if (total_bytes_) {
      *total_bytes_ += folder ? folder_size(file) : static_cast<std::uint64_t>(status.st_size);
    }
  }
}

bool Importer::repeatable() const {
  return std::ranges::all_of(sources_,
                             [](const Source& one) { return one.is_file() || one.is_folder(); });
}

bool Importer::has_folder() const { return std::ranges::any_of(sources_, &Source::is_folder); }

template <class Read>
auto Importer::read_verbosely(Read read) const {
  Progress progress{"Loading", Progress::Unit::bytes};
  ReadOptions options = options_;
  options.progress = [&](std::uint64_t bytes) { progress.update(bytes, total_bytes_.value_or(0)); };
  options.notice = [&](std::string_view message) {
    progress.erase();
    note("caret: " + std::string{message});
  };
  if (is_terminal(STDERR_FILENO)) {
    options.not_utf8 = [&](std::string_view message) {
      options.notice(fmt::format(
          "{}; its bytes are kept, unless {}encoding names one, such as windows-1252 or cp932",
          message, option_prefix_));
    };
  }
  std::vector<std::string> skipped;
  if (skip_unreadable_) {
    options.skip_unreadable = [&](std::string_view global, std::string_view message) {
      options.notice(message);
      skipped.push_back('^' + excerpt(global));
    };
  }
  try {
    auto result = read(options);
    if (skipped.empty()) return result;
    any_global_skipped = true;
    options.notice(fmt::format("left out {}: {}", counted(skipped.size(), "global"),
                               fmt::join(skipped, ", ")));
    return result;
  } catch (const Error& error) {
    throw Error{error.code(), detail_for_command(error, option_prefix_)};
  }
}

std::uint64_t Importer::load_into(Context& context, const StoreOptions& store) const {
  return read_verbosely(
      [&](const ReadOptions& options) { return load(context, sources_, options, store); });
}

std::uint64_t Importer::preview(Context& context, const StoreOptions& store,
                                const ChangeVisitor& visit) const {
  return read_verbosely([&](const ReadOptions& options) {
    return preview_load(context, sources_, options, store, visit);
  });
}

Database Importer::open(std::string_view name_space) const {
  return read_verbosely([&](const ReadOptions& options) {
    return open_export(sources_.front(), options, name_space);
  });
}

}  // namespace caret::cli
