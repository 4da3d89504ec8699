// Compares an export with a database, and then searches and measures the database.
#include <caret/formats.hpp>
#include <caret/inspect.hpp>
#include <iostream>

int main(int argc, char** argv) try {
  if (argc != 4) {
    std::cerr << "usage: compare EXPORT DATABASE TEXT\n";
    return 2;
  }
  caret::Context exported{caret::open_export(caret::Source{argv[1]})};
  caret::Context m{caret::Database::open(argv[2], {.read_only = true})};

  for (const auto& [before, after] : caret::diff(exported, m)) {
    if (before != nullptr)
      std::cout << "was " << before->name() << " = " << before->value() << '\n';
    if (after != nullptr) std::cout << "now " << after->name() << " = " << after->value() << '\n';
  }
  for (const caret::Node& node : caret::find(m, caret::Matcher{argv[3], {.ignore_case = true}})) {
    std::cout << "found " << node.name() << '\n';
  }
  for (const caret::Tally& row : caret::statistics(m, {}, {.limit = 1}).rows) {
    std::cout << "largest " << row.root << ", with " << row.nodes << " nodes\n";
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
