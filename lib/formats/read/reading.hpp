#pragma once

#include <caret/formats.hpp>
#include <functional>
#include <optional>

#include "formats/bytes/recoder.hpp"
#include "formats/read/readers.hpp"
#include "formats/unpack/files.hpp"

namespace caret::formats {

/// Reads sources to one sink: finds their exports, reads each, and converts their text.
class Reading {
 public:
  using Begin = std::function<void(const std::string& name)>;

  /// `begin` is told each file's name before its nodes. `options` must outlive it.
  Reading(const ReadOptions& options, Sink sink, Begin begin = {});
  Reading(const Reading&) = delete;
  Reading& operator=(const Reading&) = delete;
  ~Reading() = default;

  /// Returns the format of its last export.
  Format read(const Source& source);

 private:
  bool read_file(const std::string& name, Buffer& bytes, bool member);
  void convert(const Input& input, const Ref& ref, std::string_view value, Place place);
  void look_at(const Input& input, const Ref& ref, std::string_view value, Place place);

  const ReadOptions& options_;
  Sink sink_;
  Begin begin_;
  Files files_;
  Format format_ = Format::zwr;
  std::optional<Recoder> recoder_;
  bool looking_;  // For text that is not UTF-8.
  NamePrinter printer_;
};

}  // namespace caret::formats
