#pragma once

#include <string>

#include "formats/read/readers.hpp"
#include "system/stream_io.hpp"

namespace caret::formats {

inline constexpr std::string_view text_transfer_damage =
    "damaged by a transfer as text, which changed its line ends or its high bytes; copy it again "
    "in binary mode";

/// "export it as XML instead: ...", for the global `name`.
std::string xml_export_advice(std::string_view name = "NAME");

/// Lets the nodes of one global after another through to a sink. With ReadOptions::skip_unreadable
/// it holds each global back until its end, so that one which proves unreadable is left out whole.
class GlobalFilter {
 public:
  GlobalFilter(const Input& input, const Sink& sink);

  /// Ends the last global, and begins that of `name`. "" begins none.
  void begin(std::string_view name);
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Whether the rest of this global is of no use.
  [[nodiscard]] bool is_skipping() const { return skipping_; }

  void emit(const Ref& ref, std::string_view value, FilePosition position) {
    buffering_ ? buffer_node(ref, value, position) : sink_(ref, value, position);
  }
  /// Fails, or shuts the gate: the global has `what`, whose meaning is not known.
  void report_unreadable(FilePosition position, std::string_view what);
  /// Fails in any case, for the reader cannot tell where the next global starts.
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
  os::UniqueFd spill_file_;  // What came before held_, if it outgrew memory.
};

}  // namespace caret::formats
