#include <array>
#include <caret/location.hpp>
#include <cstdint>
#include <fstream>

#include "base/ascii.hpp"

namespace caret {

bool is_server_url(std::string_view location) {
  if (location.starts_with("postgresql://") || location.starts_with("postgres://")) return true;
  // A mistyped URL or a libpq connection string also counts. It may contain a password, which must
  // not end up in a message or in the name of a new file.
  const std::string text = ' ' + to_upper(location);
  const std::size_t at = text.rfind('@');
  std::error_code ignored;
  const std::filesystem::path folder = std::filesystem::path{location}.parent_path();
  const bool has_folder = folder.empty() || std::filesystem::exists(folder, ignored);
  const bool has_login = at != std::string::npos && text.find(':') < at;
  const bool has_scheme = contains(text, "POSTGRES") && contains(text, ":/");
  bool mistyped = has_folder ? has_login && contains(text, "POSTGRES") : has_login || has_scheme;
  for (const std::string keyword : {" HOST", " HOSTADDR", " DBNAME", " SERVICE", " PASSWORD"}) {
    mistyped = mistyped || contains(text, keyword + '=') || contains(text, keyword + " =");
  }
  return mistyped && !std::filesystem::exists(location, ignored);
}

bool is_database_file(const std::filesystem::path& path) {
  std::error_code ignored;
  if (!is_regular_file(path, ignored)) return false;
  // Each of LMDB's two header pages starts with its page number, and has the magic number at offset
  // 16. One valid header is enough, because the other may be damaged.
  constexpr std::streamoff page_size = 4096;
  constexpr std::uint32_t lmdb_magic = 0xBEEFC0DE;
  std::ifstream file{path, std::ios::binary};
  for (const std::uint32_t page : {0U, 1U}) {
    std::array<std::uint32_t, 5> start{};
    file.seekg(page * page_size).read(reinterpret_cast<char*>(start.data()), sizeof start);
    if (start.front() == page && start.back() == lmdb_magic) return true;
    // Zeroed headers are a common kind of damage, and no export starts like that.
    const bool zeroed = file && page == 0 && start == decltype(start){};
    if (zeroed && std::filesystem::exists(path.native() + "-lock", ignored)) return true;
  }
  return false;
}

bool belongs_to_database(const std::filesystem::path& path) {
  std::error_code ignored;
  const std::string real = weakly_canonical(path, ignored);
  const bool is_side_file = real.ends_with("-lock") || real.ends_with("-sequences");
  return is_database_file(path) ||
         (is_side_file && is_database_file(real.substr(0, real.rfind('-'))));
}

bool is_export(const std::filesystem::path& location, const Options& options) {
  std::error_code ignored;
  if (!exists(location, ignored) || belongs_to_database(location)) return false;
  if (!is_regular_file(location, ignored) || !is_empty(location, ignored)) return true;
  return options.read_only && !std::filesystem::exists(location.native() + "-lock", ignored);
}

}  // namespace caret
