#include "globals/session.hpp"

namespace caret {

CheckReport Database::check(const std::filesystem::path&) {
  throw Error{Errc::unimplemented, "check"};
}
void Database::compact(const std::filesystem::path&) {
  throw Error{Errc::unimplemented, "compact"};
}

}  // namespace caret
