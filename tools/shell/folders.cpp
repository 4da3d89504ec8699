#include "shell/folders.hpp"

#include <caret/error.hpp>
#include <cerrno>
#include <cstdio>
#include <memory>

#include "m/data/strings.hpp"
#include "shell/line_reader.hpp"
#include "terminal/output.hpp"

namespace caret::shell {

FolderRoutineLoader::FolderRoutineLoader(const std::vector<std::string>& folders)
    : folders_{folders.begin(), folders.end()} {
  for (const std::string& folder : folders) {
    if (std::error_code ignored; std::filesystem::is_directory(folder, ignored)) continue;
    throw Error{Errc::not_found, "there is no folder of routines " + excerpt(folder)};
  }
}

std::optional<std::string> FolderRoutineLoader::operator()(std::string_view name) const {
  std::string stem{name};
  if (stem.starts_with('%')) stem.front() = '_';
  for (const std::filesystem::path& folder : folders_) {
    for (const char* extension : {".m", ".mac"}) {
      const std::filesystem::path file = folder / (stem + extension);
      if (std::error_code ignored; is_regular_file(file, ignored)) return read_routine(file);
    }
  }
  return std::nullopt;
}

std::string routine_name_of(const std::filesystem::path& file) {
  std::string name = file.stem();
  if (name.starts_with('_')) name.front() = '%';
  return name;
}

std::string read_routine(const std::filesystem::path& file) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream{std::fopen(file.c_str(), "re"),
                                                               std::fclose};
  if (!stream) cli::throw_system_error(errno, "cannot read " + excerpt(file.string()));
  LineReader lines{fileno(stream.get())};
  std::string source;
  try {
    while (const std::optional<std::string_view> line = lines.next()) {
      m::check_string_size(source.size() + line->size());
      source.append(*line).push_back('\n');
    }
  } catch (const Error& error) {
    throw Error{error.code(), excerpt(file.string()) + ": " + std::string{error.detail()}};
  }
  return source;
}

}  // namespace caret::shell
