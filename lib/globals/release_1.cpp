// Keeps the ABI of release 1.0. Programs linked against that release use the old layouts of these
// structs. Each struct that has gained fields since has an ABI tag, which changes the symbols of
// the functions that use it. This file defines the old symbols, and converts between the layouts.
#include <caret/context.hpp>

namespace caret::release_1 {

struct Options {
  bool create;
  bool read_only;
  std::filesystem::perms permissions;
};

struct ContextOptions {
  std::string name_space;
  bool deferred;
  std::chrono::milliseconds flush_interval;
  std::size_t flush_bytes;
  std::chrono::milliseconds transaction_lock_wait;
  int transaction_attempts;
  bool follow_mappings;
};

struct Bounds {
  std::optional<Subscript> from;
  std::optional<Subscript> to;
  Direction direction;
  std::optional<Ref> after;

  [[nodiscard]] caret::Bounds to_current() const { return {from, to, direction, after}; }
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
CARET_API void construct(Context* memory, const Database& database, const ContextOptions& old) asm(
    "_ZN5caret7ContextC1ERKNS_8DatabaseERKNS_14ContextOptionsE");
CARET_API void construct_base(
    Context* memory, const Database& database,
    const ContextOptions& old) asm("_ZN5caret7ContextC2ERKNS_8DatabaseERKNS_14ContextOptionsE");
CARET_API Range<Node> descend(Context* m, const Ref& root, const Bounds& old) asm(
    "_ZN5caret7Context7descendERKNS_3RefERKNS_6BoundsE");
CARET_API Range<Node> subtree(Context* m, const Ref& root, const Bounds& old) asm(
    "_ZN5caret7Context7subtreeERKNS_3RefERKNS_6BoundsE");
CARET_API Range<Child> children(Context* m, const Ref& parent, const Bounds& old) asm(
    "_ZN5caret7Context8childrenERKNS_3RefERKNS_6BoundsE");

Range<Node> descend(Context* m, const Ref& root, const Bounds& old) {
  return m->descend(root, old.to_current());
}

Range<Node> subtree(Context* m, const Ref& root, const Bounds& old) {
  return m->subtree(root, old.to_current());
}

Range<Child> children(Context* m, const Ref& parent, const Bounds& old) {
  return m->children(parent, old.to_current());
}

void construct(Context* memory, const Database& database, const ContextOptions& old) {
  new (memory) Context{database,
                       {.name_space = old.name_space,
                        .deferred = old.deferred,
                        .flush_interval = old.flush_interval,
                        .flush_bytes = old.flush_bytes,
                        .transaction_lock_wait = old.transaction_lock_wait,
                        .transaction_attempts = old.transaction_attempts,
                        .follow_mappings = old.follow_mappings}};
}

void construct_base(Context* memory, const Database& database, const ContextOptions& old) {
  construct(memory, database, old);
}

Database open(const std::filesystem::path& location, const Options& options) {
  return Database::open(location, {.create = options.create,
                                   .read_only = options.read_only,
                                   .permissions = options.permissions});
}

CheckReport check(const std::filesystem::path& location) {
  caret::CheckReport report = Database::check(location);
  return {std::move(report.problems), report.namespaces, report.nodes};
}

}  // namespace caret::release_1
