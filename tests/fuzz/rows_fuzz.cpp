// Tables and JSON documents. A load throws only Error, and the table of what it has stored loads
// back without a change.
#include <caret/formats.hpp>
#include <caret/table.hpp>
#include <cstdlib>
#include <sstream>

namespace {

using namespace caret;

std::uint64_t load_text(Context& m, const std::string& text, const Pattern& into) {
  std::istringstream stream{text};
  return load(m, {Source{stream, "input"}}, {}, {.into = into});
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static Context m{Database::temporary()};
  const Transaction never_committed{m};
  m.set(global("a")(1), "x^007^=y^2026-03-02");
  m.set(global("a")(2), List::of(1, "é", List::of(.5)));
  for (const char* pattern : {"^a(*)", "^a(2)"}) {
    try {
      load_text(m, {data, data + size}, pattern);
    } catch (const Error& error) {
      if (error.code() != Errc::format && error.code() != Errc::subscript) std::abort();
    }
  }
  for (const TableFormat format : {TableFormat::csv, TableFormat::jsonl}) {
    std::ostringstream text;
    {
      Table table{m, "^a(*)"};
      write_table(table, text, {.format = format});
    }
    if (load_text(m, text.str(), "^a(*)") != 0) std::abort();
  }
  return 0;
}
