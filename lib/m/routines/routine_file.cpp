#include "m/routines/routine_file.hpp"

#include <algorithm>
#include <array>
#include <caret/limits.hpp>
#include <caret/pieces.hpp>
#include <cstdio>
#include <cstring>
#include <memory>

#include "base/utf8.hpp"
#include "m/read/lexical.hpp"
#include "m/routines/class_source.hpp"
#include "system/failure.hpp"
#include "system/utf16.hpp"

namespace caret::m {
namespace {

// An export of all of VistA has about 150 MB.
constexpr std::size_t max_export_bytes = std::size_t{1} << 30U;

std::string_view extension_of(std::string_view path) {
  const std::size_t dot = path.find_last_of("./");
  return dot != std::string_view::npos && path[dot] == '.' ? path.substr(dot + 1) : "";
}

bool has_export_extension(std::string_view path) {
  return is_one_of(extension_of(path), "RO RSA RTN");
}

std::string read_source(const std::string& path) {
  const auto fail = [&](Errc code, std::string_view cause) {
    throw Error{code, "cannot read " + excerpt(path) + ": " + std::string{cause}};
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file{std::fopen(path.c_str(), "re"),
                                                             std::fclose};
  if (!file) fail(os::code_for(errno), std::strerror(errno));
  const std::size_t limit = has_export_extension(path) ? max_export_bytes : limits::max_value_bytes;
  std::string bytes;
  std::array<char, 1U << 14U> block;
  while (const std::size_t size = std::fread(block.data(), 1, block.size(), file.get())) {
    bytes.append(block.data(), size);
    if (bytes.size() > limit)
      fail(Errc::max_string, "it is larger than " + std::to_string(limit >> 20U) + " MiB");
  }
  if (std::ferror(file.get()) != 0) fail(os::code_for(errno), std::strerror(errno));
  if (os::has_utf16_mark(bytes)) bytes = os::from_utf16(bytes, excerpt(path));
  return with_line_feeds(std::move(bytes));
}

std::string suffix_for(std::string_view type) {
  if (is_one_of(type, "CLS")) return ".cls";
  return is_one_of(type, "INC") ? ".inc" : "";
}

// An export has a header of two lines. Then each routine has a line with its name, its own lines,
// and an empty line. GT.M writes a routine's empty line as a space, and Caché as a period. Caché
// follows the name with ^TYPE and more.
std::vector<RoutineFile> routines_in_export(const std::string& path, std::string_view text,
                                            const std::function<void(std::string)>& warn) {
  std::vector<RoutineFile> routines;
  take_line(text);
  take_line(text);
  for (std::size_t number = 3; !text.empty(); ++number) {
    const std::string_view heading = trim(take_line(text));
    if (heading.empty()) continue;
    const std::string name{piece(heading, "^", 1)};
    if (!is_routine_name(name)) {
      throw Error{Errc::format, excerpt(path) + ", line " + std::to_string(number) +
                                    ": expected a routine's name, not `" + excerpt(heading) + "`"};
    }
    const std::size_t lines_above = number++;
    std::string source;
    for (; !text.empty() && !text.starts_with('\n'); ++number) {
      const std::string_view line = take_line(text);
      source.append(line == "." ? "" : line).push_back('\n');
    }
    if (text.empty()) warn(excerpt(path) + " may be incomplete: no empty line follows ^" + name);
    take_line(text);
    routines.push_back(
        {name + suffix_for(piece(heading, "^", 2)), path, true, lines_above, std::move(source)});
  }
  if (routines.empty()) throw Error{Errc::format, excerpt(path) + " has no routines"};
  return routines;
}

}  // namespace

std::string with_line_feeds(std::string bytes) {
  // Lines end in carriage returns alone if no line feed separates any two.
  if (!contains(trim(bytes), "\n") && contains(trim(bytes), "\r"))
    std::ranges::replace(bytes, '\r', '\n');

  std::string text;
  text.reserve(bytes.size() + 1);
  for (std::string_view rest = bytes; !rest.empty();) {
    std::string_view line = without_bom(take_line(rest));
    while (line.ends_with('\r')) line.remove_suffix(1);
    text.append(line).push_back('\n');
  }
  return text;
}

std::string RoutineFile::read() const {
  if (exported_text) return *exported_text;
  std::string text = read_source(path);
  if (lines_above > 0) text.erase(0, text.find('\n') + 1);
  return text;
}

std::optional<std::size_t> rank_of_extension(std::string_view path) {
  constexpr std::array<std::string_view, 8> extensions{"m",   "mac", "int", "cls",
                                                       "inc", "ro",  "rsa", "rtn"};
  const std::string_view extension = extension_of(path);
  for (std::size_t rank = 0; rank < extensions.size(); ++rank) {
    if (equals_ignoring_case(extension, extensions.at(rank))) return rank;
  }
  return std::nullopt;
}

std::string name_from_path(std::string_view path) {
  const std::string_view file = path.substr(path.rfind('/') + 1);
  std::string name{file.substr(0, file.rfind('.'))};
  if (name.starts_with('_')) name.front() = '%';
  return name + suffix_for(extension_of(file));
}

bool is_routine_name(std::string_view name) {
  return !name.empty() && starts_name(name.front()) && std::ranges::all_of(name, is_name_part);
}

bool is_named_by_path(std::string_view path) {
  return !rank_of_extension(path) || is_one_of(extension_of(path), "M");
}

std::vector<RoutineFile> routines_in(const std::string& path,
                                     const std::function<void(std::string)>& warn) {
  RoutineFile routine{name_from_path(path), path};
  if (is_named_by_path(path)) return {std::move(routine)};
  const std::string text = read_source(path);
  const std::string_view first_line = piece(text, "\n", 1);
  if (has_export_extension(path) ||
      (contains(first_line, "~Format=") && piece(text, "\n", 2).starts_with("%RO"))) {
    return routines_in_export(path, text, warn);
  }
  std::string_view declared;
  if (routine.name.ends_with(".cls")) {
    declared = class_name_in(text);
    if (declared.empty()) return {};  // LaTeX and Visual Basic also use this extension.
  } else if (first_line.starts_with("ROUTINE ")) {
    declared = leading(trim_front(first_line.substr(std::strlen("ROUTINE"))), is_name_part);
    routine.lines_above = declared.empty() ? 0 : 1;
  }
  routine.declares_name = !declared.empty();
  if (routine.declares_name) routine.name = std::string{declared} + suffix_for(extension_of(path));
  return {std::move(routine)};
}

}  // namespace caret::m
