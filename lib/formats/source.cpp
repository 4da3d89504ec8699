#include <caret/formats.hpp>

namespace caret {

bool Source::is_file() const {
  std::error_code ignored;
  return !descriptor_ && stream_ == nullptr && std::filesystem::is_regular_file(name_, ignored);
}

}  // namespace caret
