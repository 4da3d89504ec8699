// Lists one town's visits, by way of the index. docs/tour.md makes the database.
//   ^visit(id)           date^town^reason
//   ^visitIndex(town,id)
#include <caret/caret.hpp>
#include <iostream>

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "Usage: example-visits DB TOWN\n";
    return 2;
  }
  try {
    caret::Context m{caret::Database::open(argv[1], {.read_only = true})};
    const caret::Ref visit = caret::global("visit");
    const caret::Ref by_town = caret::global("visitIndex");

    const caret::Snapshot moment{m};  // The index and the records agree, whoever is writing.
    for (const auto& entry : m.children(by_town(argv[2]))) {
      const caret::Ref record = visit(entry.subscript());
      std::cout << record << " = " << m.value(record) << '\n';
    }
  } catch (const caret::Error& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
