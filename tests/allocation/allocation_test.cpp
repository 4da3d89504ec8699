// A program of its own, because it replaces operator new to count.
#include <cstdlib>
#include <new>

#include "support/support.hpp"

namespace {
std::size_t allocations = 0;
}

// Kept out of line, or the compiler takes free() for a mismatch with new.
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++allocations;
  return std::malloc(size);
}
[[gnu::noinline]] void* operator new(std::size_t size) {
  if (void* memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc{};
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}

namespace caret::test {
namespace {

constexpr int nodes = 5000;

/// Walks the nodes in every way, and returns how many allocations that took.
std::size_t walk(Context& m, const Ref& root) {
  const std::size_t before = allocations;
  int steps = 0;
  for (const Direction direction : {Direction::forward, Direction::backward}) {
    for (const Node& node : m.descend(root, direction))
      steps += node.name().size() < node.value().size() ? 1 : 0;
    for (const Child& child : m.children(root, direction))
      steps += child.subscript().empty() ? 0 : 1;
    for (auto at = m.order(root(""), direction); at; at = m.order(root(*at), direction)) ++steps;
    for (auto at = m.query(root(""), direction); at; at = m.query(*at, direction)) ++steps;
  }
  EXPECT_EQ(steps, 8 * nodes);
  return allocations - before;
}

TEST(Walks, AllocateNothingPerNode) {
  Context m{Database::temporary()};
  const Ref root = global("a");
  m.tstart();
  const std::size_t before = allocations;
  for (int i = 0; i < nodes; ++i)
    m.set(root(i, "a subscript too long for a small string"), std::string(100, 'v'));
  ASSERT_GE(allocations - before, std::size_t{nodes}) << "the counter does not count";
  EXPECT_LT(walk(m, root), 100U);
  m.tcommit();
  EXPECT_LT(walk(m, root), 100U);
}

}  // namespace
}  // namespace caret::test
