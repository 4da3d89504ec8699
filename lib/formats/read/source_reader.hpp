#pragma once

#include <caret/formats.hpp>
#include <functional>
#include <optional>

#include "formats/bytes/recoder.hpp"
#include "formats/read/readers.hpp"
#include "formats/unpack/files.hpp"

namespace caret::formats {

/// Reads sources into one sink. It finds the exports in each source, parses them, and converts
/// their text to UTF-8 if an encoding is specified.
class SourceReader {
 public:
  using OnFile = std::function<void(const std::string& name)>;

  /// `on_file` is called with each file's name before its nodes. `options` must outlive the reader.
  SourceReader(const ReadOptions& options, Sink sink, OnFile on_file = {});
  SourceReader(const SourceReader&) = delete;
  SourceReader& operator=(const SourceReader&) = delete;
  ~SourceReader() = default;

  /// Reads `source`, and returns the format of its last export.
  Format read(const Source& source);

 private:
  bool read_file(const std::string& name, Buffer& bytes, bool member);
  void convert(const Input& input, const Ref& ref, std::string_view value, FilePosition position);
  void report_if_not_utf8(const Input& input, const Ref& ref, std::string_view value,
                          FilePosition position);

  const ReadOptions& options_;
  Sink sink_;
  OnFile on_file_;
  Files files_;
  Format format_ = Format::zwr;
  std::optional<Recoder> recoder_;
  bool checking_utf8_;  // True until ReadOptions::not_utf8 has been called, if it is set.
  NamePrinter printer_;
};

}  // namespace caret::formats
