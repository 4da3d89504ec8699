#pragma once

#include <boost/container/small_vector.hpp>
#include <caret/lock.hpp>
#include <string_view>

#include "base/bytes.hpp"
#include "storage/core/locker.hpp"

namespace caret::detail {

/// A lock's name in the form that the engine uses. For a global, it is a caret, the home namespace,
/// a zero byte and the key. A name without a caret has no namespace, and is just the key.
class LockName {
 public:
  void assign(std::string_view home, std::string_view key);
  /// Converts such a name back to a reference. Throws Errc::damaged if it is malformed.
  static Ref parse(std::string_view bytes);

  [[nodiscard]] std::string_view home() const noexcept {
    return key_start_ == 0 ? std::string_view{} : std::string_view{&bytes_[1], key_start_ - 2};
  }
  [[nodiscard]] std::string_view key() const noexcept {
    return {bytes_.data() + key_start_, bytes_.size() - key_start_};
  }
  [[nodiscard]] storage::Claim claim(LockMode mode) const noexcept {
    return {view(bytes_), {ancestors_.data(), ancestors_.size()}, mode == LockMode::shared};
  }

 private:
  boost::container::small_vector<char, 64> bytes_;
  boost::container::small_vector<std::uint32_t, 8> ancestors_;
  std::size_t key_start_ = 0;
};

}  // namespace caret::detail
