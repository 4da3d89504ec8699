// Any input, once given a valid checksum, must either be rejected or parse as a run, without any
// access outside its bytes.
#include <caret/error.hpp>
#include <cstdlib>

#include "storage/memory/memory_store.hpp"
#include "storage/runs/merge.hpp"
#include "storage/runs/run_cursor.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace caret::storage;
  if (size < sizeof(runs::Run::Size) + sizeof(runs::Run::Trailer) || size > 8000) return 0;
  std::string bytes{data, size};
  const Table table = runs::Run::seal(bytes).table();
  MemoryStore store;
  store.put(table, std::string(8, '\0'), bytes);
  try {
    runs::RunCursor nodes{store.cursor(table), table, "fuzz"};
    std::size_t steps = 0;
    for (bool more = nodes.seek(""); more; more = nodes.next()) {
      if (++steps > size) std::abort();
    }
    for (bool more = nodes.seek_before(end_of_keys); more; more = nodes.previous()) {
      if (++steps > 2 * size) std::abort();
    }
    const std::string_view probe{"a\0\x12", 3};
    if (nodes.find(probe) && nodes.value().size() > size) std::abort();
    Patch patch;
    patch.put(probe, "new");
    patch.erase_range("b", "c");
    runs::merge(patch, store, table, "fuzz");
  } catch (const caret::Error& error) {
    if (error.code() != caret::Errc::damaged) std::abort();
  }
  return 0;
}
