#pragma once

#include <string>

#include "formats/read/readers.hpp"
#include "system/stream_io.hpp"

namespace caret::formats {

inline constexpr std::string_view text_transfer_damage =
    "damaged by a transfer as text, which changed its line ends or its high bytes; copy it again "
    "in binary mode";

/// Returns the advice "export it as XML instead: ..." for the global `name`.
std::string xml_export_advice(std::string_view name = "NAME");

/// Passes nodes to a sink, one global at a time. With ReadOptions::skip_unreadable it buffers each
/// global until its end, so that a global that turns out to be unreadable can be skipped entirely.
class GlobalFilter {
 public:
  GlobalFilter(const Input& input, const Sink& sink);

  /// Ends the current global and starts the global `name`. An empty name only ends the current one.
  void begin(std::string_view name);
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Whether the current global was found to be unreadable, and is being skipped.
  [[nodiscard]] bool is_skipping() const { return skipping_; }

  void emit(const Ref& ref, std::string_view value, FilePosition position) {
    if (buffering_) {
      buffer_node(ref, value, position);
    } else {
      sink_(ref, value, position);
    }
  }
  /// Reports that the current global contains the unsupported construct `what`. Skips the global if
  /// ReadOptions::skip_unreadable is set, and throws otherwise.
  void report_unreadable(FilePosition position, std::string_view what);
  /// Like report_unreadable(), but always throws. It is for cases in which the reader cannot find
  /// the start of the next global.
  [[noreturn]] void fail_unsupported(FilePosition position, std::string_view what) const;

 private:
  void buffer_node(const Ref& ref, std::string_view value, FilePosition position);
  void spill();
  void flush();
  [[nodiscard]] std::string unreadable_message(std::string_view what) const;

  const Input& input_;
  const Sink& sink_;
  bool buffering_;
  bool skipping_ = false;
  std::string name_;
  std::optional<Environment> environment_;
  std::string buffer_;
  // An unlinked temp file with the nodes before buffer_, if they exceeded the memory limit.
  os::UniqueFd spill_file_;
};

}  // namespace caret::formats
