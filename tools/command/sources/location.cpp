#include "command/sources/location.hpp"

#include "command/faults.hpp"
#include "terminal/terminal.hpp"

namespace caret::cli {

bool is_missing_file(const std::string& location) {
  std::error_code ignored;
  return !is_server_url(location) && !exists(std::filesystem::symlink_status(location, ignored));
}

std::string display_location(std::string_view location) {
  const std::size_t scheme = location.find("://");
  if (scheme == std::string_view::npos ||
      location.substr(0, scheme).find_first_of("=@") != std::string_view::npos) {
    return is_server_url(location) ? "a mistyped PostgreSQL URL" : printable(location);
  }
  const std::string start = printable(location.substr(0, scheme + 3));
  const std::string_view rest = location.substr(scheme + 3);
  const std::size_t parameters = rest.find('?');
  const std::size_t user_end = rest.rfind('@');
  if (user_end == std::string_view::npos) return start + printable(rest.substr(0, parameters));
  // With a ? before an @, either might be part of a password that was not escaped.
  if (parameters < user_end) return start + "...";
  return start + printable(rest.substr(0, parameters).substr(user_end + 1));
}

Database open_read_only(const std::string& location) {
  return Database::open(location, {.create = false, .read_only = true});
}

void remove_if_unused(const std::string& location) {
  try {
    Database::remove_if_empty(location);
  } catch (const Error&) {  // Another process has opened it, or it was never created.
  }
}

std::uint64_t fill_or_remove(const std::string& location,
                             const std::function<std::uint64_t()>& fill) {
  if (!is_missing_file(location)) return fill();
  const RemovalOnSignal removal{location};
  try {
    return fill();
  } catch (...) {
    remove_if_unused(location);
    throw;
  }
}

}  // namespace caret::cli
