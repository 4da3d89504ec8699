#include "globals/session.hpp"

namespace caret {

void Context::lock(const Ref&, LockMode) { throw Error{Errc::unimplemented, "LOCK"}; }
bool Context::lock(const Ref&, Timeout, LockMode) { throw Error{Errc::unimplemented, "LOCK"}; }
bool Context::lock(const std::vector<LockRequest>&, Timeout) {
  throw Error{Errc::unimplemented, "LOCK"};
}
void Context::unlock(const Ref&, LockMode, Release) { throw Error{Errc::unimplemented, "LOCK"}; }
void Context::unlock_all() { throw Error{Errc::unimplemented, "LOCK"}; }
std::vector<LockInfo> Database::locks() const { throw Error{Errc::unimplemented, "LOCK"}; }

}  // namespace caret
