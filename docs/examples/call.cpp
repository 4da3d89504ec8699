// Calls an M routine, and reads the array that it fills.
#include <caret/m.hpp>
#include <iostream>

int main(int argc, char** argv) try {
  if (argc != 2) {
    std::cerr << "usage: call samples/routines\n";
    return 2;
  }
  caret::Context context{caret::Database::temporary()};
  caret::m::Interpreter m{context, {argv[1]}};
  context.set(caret::local("USER"), "pharmacy");
  context.transaction([&] {
    m.call("add^STOCK", "gauze", 40);
    std::cout << "now " << m.call("add^STOCK", "gauze", 2).value_or("") << '\n';
  });
  m.call("list^STOCK", caret::m::ByReference{"counts"});
  for (const caret::Node& node : context.descend(caret::local("counts")))
    std::cout << node.name() << " = " << node.value() << '\n';
} catch (const caret::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
