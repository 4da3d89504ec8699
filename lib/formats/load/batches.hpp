#pragma once

#include <caret/formats.hpp>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "formats/bytes/file_position.hpp"

namespace caret::formats {

struct ParsedNode {
  Ref ref;
  std::string_view value;
  const Source* source = nullptr;
  FilePosition position;
  // The parser's thread works these out, as it has time to spare.
  bool extended = false;
};

using BatchSink = std::function<void(std::span<const ParsedNode> nodes)>;

/// Reads the sources in turn and lends their nodes to `sink` a bounded batch at a time. A fault in
/// the input is thrown only after every node before it has been given.
///
/// With `ahead`, a second thread parses while `sink` and the callbacks run on this one. It is for
/// files alone: a failure waits for the parser, which a silent pipe could hold up for ever.
void read_batches(const std::vector<Source>& sources, const ReadOptions& options, bool use_thread,
                  const BatchSink& sink);

}  // namespace caret::formats
