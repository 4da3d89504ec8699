#pragma once

#include <caret/error.hpp>
#include <caret/location.hpp>

#include "system/output.hpp"

namespace caret::formats {

/// Throws if writing to `file` would destroy a database.
inline void refuse_database(const std::filesystem::path& file) {
  if (!belongs_to_database(file)) return;
  throw Error{Errc::exists, excerpt(file.native()) + " holds a database: write to another file"};
}

/// Returns an output that creates or replaces `file`, unless that belongs to a database.
inline std::unique_ptr<os::Output> output_file(const std::filesystem::path& file) {
  refuse_database(file);
  return os::output_to(file);
}

}  // namespace caret::formats
