#include "look/unused.hpp"

#include <sys/file.h>
#include <unistd.h>

#include <caret/caret.hpp>
#include <cstdio>
#include <memory>

#include "common/location.hpp"

namespace caret::cli {
namespace {

/// The first two pages, one of which every commit changes.
std::string commit_records(int descriptor) {
  std::string pages(2 * static_cast<std::size_t>(getpagesize()), '\0');
  if (pread(descriptor, pages.data(), pages.size(), 0) < 0) throw Error{Errc::io, "cannot read"};
  return pages;
}

bool is_as_new(const std::string& path) {
  Context m{open_read_only(path)};
  const Catalog catalog = m.catalog();
  return m.globals().empty() && catalog.namespaces().size() == 1 && !catalog.null_subscripts() &&
         catalog.ref_in_kind() == RefInKind::keep;
}

}  // namespace

void remove_if_unused(const std::string& path) noexcept try {
  const std::unique_ptr<FILE, int (*)(FILE*)> file{std::fopen(path.c_str(), "re"), std::fclose};
  if (!file) return;
  const int descriptor = fileno(file.get());
  const std::string before = commit_records(descriptor);
  // Whoever has a database open holds a shared flock on it, so it can be read only before we lock.
  if (!is_as_new(path) || flock(descriptor, LOCK_EX | LOCK_NB) != 0) return;
  std::error_code ignored;
  const bool same_file =
      std::filesystem::equivalent(path, "/dev/fd/" + std::to_string(descriptor), ignored);
  if (!same_file || commit_records(descriptor) != before) return;
  for (const char* suffix : {"-lock", "-locks", ""}) unlink((path + suffix).c_str());
} catch (const std::exception&) {
  return;
}

}  // namespace caret::cli
