#include <algorithm>
#include <caret/formats.hpp>

#include "globals/location.hpp"

namespace caret {
namespace {

/// An export of everything is wanted even when it is empty.
bool names_existing_global(Context& context, const Pattern& pattern) {
  if (!pattern.name_space.empty() && !context.catalog().has_namespace(pattern.name_space))
    return false;
  if (pattern.name == "*") return true;
  if (pattern.names_one_global()) {
    return context.data(global(pattern.name).in(pattern.name_space)) != Data::none;
  }
  return std::ranges::any_of(context.globals(pattern.name_space),
                             [&](const std::string& name) { return pattern.fits(name); });
}

}  // namespace

void check_export_target(Context& context, const std::filesystem::path& file,
                         const std::vector<Pattern>& patterns) {
  if (detail::belongs_to_a_database(file)) {
    throw Error{Errc::exists, excerpt(file.native()) + " holds a database: write to another file"};
  }
  std::error_code ignored;
  const auto exists = [&](const Pattern& pattern) {
    return names_existing_global(context, pattern);
  };
  if (is_regular_file(file, ignored) && std::ranges::none_of(patterns, exists)) {
    throw Error{Errc::exists, "will not replace " + excerpt(file.native()) +
                                  " when none of the globals named exists"};
  }
}

}  // namespace caret
