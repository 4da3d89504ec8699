#include "globals/lock_name.hpp"

#include "keys/codec.hpp"
#include "names/ref_access.hpp"

namespace caret::detail {

void LockName::assign(std::string_view home, std::string_view key) {
  key_start_ = home.empty() ? 0 : home.size() + 2;
  bytes_.clear();
  char* const start = extend(bytes_, key_start_ + key.size());
  if (!home.empty()) {
    *start = '^';
    copy_bytes(start + 1, home);
    start[key_start_ - 1] = '\0';
  }
  copy_bytes(start + key_start_, key);

  ancestors_.clear();
  for (std::size_t at = keys::name_of(key).size() + 1; at < key.size();
       at += keys::measure(key.substr(at))) {
    ancestors_.push_back(static_cast<std::uint32_t>(key_start_ + at));
  }
}

Ref LockName::parse(std::string_view bytes) {
  if (bytes.starts_with('^')) {
    const std::size_t end = bytes.find('\0');
    return Ref::from_key(bytes.substr(end + 1)).in(bytes.substr(1, end - 1));
  }
  Ref ref = local(Ref::from_key(bytes).variable());
  RefAccess::rekey(ref, bytes);
  return ref;
}

}  // namespace caret::detail
