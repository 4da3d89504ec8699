// The option --routines, which says where M routines are.
#pragma once

#include <caret/m.hpp>

#include "command/verb.hpp"

namespace caret::cli {

[[nodiscard]] inline Parameter routines_option() {
  return {"--routines PATH...",
          "A folder of .m, .mac, .int, .cls and .ro files, with its subfolders, or one such file"};
}

/// Checks that each exists now, so that a mistyped path does not create a database.
[[nodiscard]] inline m::RoutinePaths routines_in(const Arguments& arguments) {
  const std::vector<std::string>& paths = arguments.all("--routines");
  for (const std::string& path : paths) {
    if (std::error_code ignored; std::filesystem::exists(path, ignored)) continue;
    throw Error{Errc::not_found, "there is no folder or file of routines " + excerpt(path)};
  }
  return {paths.begin(), paths.end()};
}

}  // namespace caret::cli
