// Programs linked with release 1.0's shared library know these structs as they were then. A struct
// that has grown carries an ABI tag, so the old symbols are free to be defined here.
#include <caret/context.hpp>

namespace caret::release_1 {

struct Options {
  bool create;
  bool read_only;
  std::filesystem::perms permissions;
};

struct CheckReport {
  std::vector<std::string> problems;
  std::uint64_t namespaces;
  std::uint64_t nodes;
};

CARET_API Database open(const std::filesystem::path& location, const Options& options) asm(
    "_ZN5caret8Database4openERKNSt10filesystem7__cxx114pathERKNS_7OptionsE");
CARET_API CheckReport check(const std::filesystem::path& location) asm(
    "_ZN5caret8Database5checkERKNSt10filesystem7__cxx114pathE");

Database open(const std::filesystem::path& location, const Options& options) {
  return Database::open(location, {options.create, options.read_only, options.permissions});
}

CheckReport check(const std::filesystem::path& location) {
  caret::CheckReport report = Database::check(location);
  return {std::move(report.problems), report.namespaces, report.nodes};
}

}  // namespace caret::release_1
