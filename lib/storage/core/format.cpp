#include "storage/core/format.hpp"

#include <algorithm>
#include <caret/error.hpp>

#include "base/ascii.hpp"

namespace caret::storage {

std::optional<std::string> namespace_of_table(Cursor& catalog, Table table) {
  const std::string number = std::to_string(table);
  for (catalog.seek(namespace_prefix); catalog.key().starts_with(namespace_prefix);
       catalog.next()) {
    if (catalog.value() == number)
      return std::string{catalog.key().substr(namespace_prefix.size())};
  }
  return std::nullopt;
}

int check_format(std::optional<std::string_view> stored, std::string_view database, int newest) {
  for (int format = 1; format <= newest; ++format) {
    if (stored == std::to_string(format)) return format;
  }
  const bool is_format_number = stored && !stored->empty() && stored->front() != '0' &&
                                std::all_of(stored->begin(), stored->end(), is_digit);
  if (!is_format_number) {
    throw Error{Errc::damaged, excerpt(database) + " is not a CaretDB database"};
  }
  throw Error{Errc::version, excerpt(database) + " has format " + excerpt(*stored) +
                                 ", and this release reads up to format " + std::to_string(newest) +
                                 ": use a newer CaretDB"};
}

}  // namespace caret::storage
