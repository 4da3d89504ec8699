#pragma once

#include <caret/formats.hpp>
#include <functional>
#include <optional>

#include "formats/bytes/recoder.hpp"
#include "formats/read/readers.hpp"
#include "formats/unpack/files.hpp"

namespace caret::formats {

/// Reads sources to one sink: finds their exports, reads each, and converts their text.
class SourceReader {
 public:
  using OnFile = std::function<void(const std::string& name)>;

  /// `begin` is told each file's name before its nodes. `options` must outlive it.
  SourceReader(const ReadOptions& options, Sink sink, OnFile on_file = {});
  SourceReader(const SourceReader&) = delete;
  SourceReader& operator=(const SourceReader&) = delete;
  ~SourceReader() = default;

  /// Returns the format of its last export.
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
  bool checking_utf8_;  // For text that is not UTF-8.
  NamePrinter printer_;
};

}  // namespace caret::formats
