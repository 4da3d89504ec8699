// Any input must either be rejected or parse as a history block, and every change that is parsed
// must survive a round trip through BlockWriter.
#include <caret/error.hpp>
#include <cstdlib>

#include "storage/history/log.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) try {
  using namespace caret::storage::history;
  BlockReader block;
  for (block.open({data, size}); block.next();) {
    const Change& change = block.change();
    BlockWriter writer;
    BlockReader again;
    writer.add(change);
    again.open(writer.bytes());
    const Change& copy = again.change();
    if (!again.next() || copy.key != change.key || copy.before != change.before ||
        copy.after != change.after)
      std::abort();
  }
  return 0;
} catch (const caret::Error& error) {
  if (error.code() != caret::Errc::damaged) std::abort();
  return 0;
}
