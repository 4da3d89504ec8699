// The CSV download of a pattern's table or of a query's rows.
#include <caret/table.hpp>
#include <ostream>

#include "browse/views/sql_tables.hpp"
#include "browse/views/views.hpp"

namespace caret::browse {
namespace {

/// Collects a download in a string, and throws if it becomes too large or takes too long.
class BoundedBuffer : public std::streambuf {
 public:
  explicit BoundedBuffer(const ApiCall& call) : call_{call} {}
  std::string text;

 private:
  std::streamsize xsputn(const char* bytes, std::streamsize count) override {
    constexpr std::size_t max_bytes = 64U << 20U;
    call_.check_deadline();
    if (text.size() + static_cast<std::size_t>(count) > max_bytes) {
      throw Error{Errc::max_string,
                  "a download is limited to 64 MiB: select fewer rows, or use caret table or caret "
                  "sql"};
    }
    text.append(bytes, static_cast<std::size_t>(count));
    return count;
  }
  const ApiCall& call_;
};

TableOptions bounded_table_options(const ApiCall& call) {
  constexpr std::uint64_t nodes_per_check = 1024;
  return {.delimiter = call.delimiter(),
          .where =
              [&call, seen = std::uint64_t{0}](const Node& node) mutable {
                if (++seen % nodes_per_check == 0 || node.value().size() > large_value_bytes)
                  call.check_deadline();
                return true;
              },
          .selection = {.progress = [&call](const Ref& /*skipped*/) { call.check_deadline(); }}};
}

}  // namespace

/// Returns the complete table or throws, because a truncated file could be mistaken for the whole
/// table.
std::string csv_view(const ApiCall& call) {
  BoundedBuffer buffer{call};
  std::ostream stream{&buffer};
  stream.exceptions(std::ios::badbit);
  const TableWriteOptions options{.excel = !call.request["excel"].empty()};
  if (call.request.query.contains("sql")) {
    SqlTables tables{call};
    Query query = tables.query(call.request["sql"]);
    write_table(query, stream, options);
  } else {
    Table table{call.context, call.table_pattern(), bounded_table_options(call)};
    write_table(table, stream, options);
  }
  return std::move(buffer.text);
}

}  // namespace caret::browse
