#include "storage/core/format.hpp"

#include <algorithm>
#include <caret/error.hpp>

#include "base/ascii.hpp"

namespace caret::storage {

void check_format(std::optional<std::string_view> stored, std::string_view database) {
  if (stored == format_version) return;
  if (!stored || stored->empty() || stored->front() == '0' ||
      !std::all_of(stored->begin(), stored->end(), is_digit)) {
    throw Error{Errc::damaged, excerpt(database) + " is not a CaretDB database"};
  }
  throw Error{Errc::version, excerpt(database) + " has format " + excerpt(*stored) +
                                 ", and this release reads format " + std::string{format_version} +
                                 ": use a newer CaretDB"};
}

}  // namespace caret::storage
