#include "globals/location.hpp"

#include <array>
#include <cstdint>
#include <fstream>

namespace caret::detail {

bool is_database_file(const std::filesystem::path& path) {
  std::error_code ignored;
  if (!is_regular_file(path, ignored)) return false;
  // A header starts with the number of its page, and then has LMDB's magic number. Either will do,
  // since the other may be damaged.
  std::ifstream file{path, std::ios::binary};
  for (const std::uint32_t page : {0U, 1U}) {
    std::array<std::uint32_t, 5> start{};
    file.seekg(std::streamoff{page} * 4096)
        .read(reinterpret_cast<char*>(start.data()), sizeof start);
    if (start.front() == page && start.back() == 0xBEEFC0DE) return true;
  }
  return false;
}

bool belongs_to_a_database(const std::filesystem::path& path) {
  std::error_code ignored;
  const std::string real = weakly_canonical(path, ignored);
  const bool beside = real.ends_with("-lock") || real.ends_with("-sequences");
  return is_database_file(path) || (beside && is_database_file(real.substr(0, real.rfind('-'))));
}

bool holds_an_export(const std::filesystem::path& path) {
  std::error_code ignored;
  return is_fifo(path, ignored) ||
         (is_regular_file(path, ignored) && !is_empty(path, ignored) && !is_database_file(path));
}

}  // namespace caret::detail
