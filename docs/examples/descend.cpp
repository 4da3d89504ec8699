// ^DESCEND: stores a small tree, then walks it three ways.
#include <caret/caret.hpp>
#include <iostream>

int main() {
  caret::Context m{caret::Database::temporary()};
  const caret::Ref client = caret::global("client");

  m.transaction([&] {
    m.set(client(4), "New England");
    m.set(client(4, "Vermont", 1), "Brattleboro");
    m.set(client(4, "Vermont", 2), "Montpelier");
    m.set(client(4, "Maine", 1), "Portland");
    m.set(client(5, "Oregon", 1), "Salem");
  });

  // Every descendant that has a value, in M order.
  for (const auto& node : m.descend(client(4))) {
    std::cout << node.name() << " = " << node.value() << '\n';
  }

  // One level, last first: the $ORDER loop.
  for (const auto& state : m.children(client(4), caret::Direction::backward)) {
    std::cout << state.subscript() << '\n';
  }

  // Part of a level, with all that is below it.
  for (const auto& node : m.descend(client, {.from = 5, .to = 9})) {
    std::cout << caret::qsubscript(node.name(), 2) << ": " << node.value() << '\n';
  }
}
