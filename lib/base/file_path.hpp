#pragma once

#include <caret/error.hpp>
#include <caret/location.hpp>

namespace caret {

/// Returns `path`, or throws Errc::function if it is a server's URL. A URL may contain a password,
/// which must not end up in a file name or a message.
inline std::filesystem::path require_file_path(std::filesystem::path path) {
  if (is_server_url(path.native()))
    throw Error{Errc::function, "this takes a file's path, and not a server's URL"};
  return path;
}

}  // namespace caret
