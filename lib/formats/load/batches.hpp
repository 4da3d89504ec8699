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
  // Whether `ref` names a namespace. The parser thread computes this because it has time to spare.
  bool extended = false;
};

using BatchSink = std::function<void(std::span<const ParsedNode> nodes)>;

/// Reads the sources in order, and passes their nodes to `sink` in batches of bounded size. A batch
/// is valid only during the call. An error in the input is thrown only after every node before it
/// has been delivered.
///
/// With `use_thread`, a second thread parses while `sink` and the callbacks run on the calling
/// thread. Use it only for files: after a failure the caller joins the parser thread, which could
/// block forever on an idle pipe.
void read_batches(const std::vector<Source>& sources, const ReadOptions& options, bool use_thread,
                  const BatchSink& sink);

}  // namespace caret::formats
