#pragma once

#include <string>

#include "formats/read/readers.hpp"
#include "system/stream_io.hpp"

namespace caret::formats {

inline constexpr std::string_view transfer_as_text =
    "damaged by a transfer as text, which changed its line ends or its high bytes; copy it again "
    "in binary mode";

/// "export it as XML instead: ...", for the global `name`.
std::string export_as_xml(std::string_view name = "NAME");

/// Lets the nodes of one global after another through to a sink. With ReadOptions::skip_unreadable
/// it holds each global back until its end, so that one which proves unreadable is left out whole.
class Gate {
 public:
  Gate(const Input& input, const Sink& sink);

  /// Ends the last global, and begins that of `name`. "" begins none.
  void begin(std::string_view name);
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Whether the rest of this global is of no use.
  [[nodiscard]] bool shut() const { return shut_; }

  void give(const Ref& ref, std::string_view value, Place place) {
    holds_ ? hold(ref, value, place) : sink_(ref, value, place);
  }
  /// Fails, or shuts the gate: the global has `what`, whose meaning is not known.
  void unreadable(Place place, std::string_view what);
  /// Fails in any case, for the reader cannot tell where the next global starts.
  [[noreturn]] void stuck(Place place, std::string_view what) const;

 private:
  void hold(const Ref& ref, std::string_view value, Place place);
  void spill();
  void release();
  [[nodiscard]] std::string refusal(std::string_view what) const;

  const Input& input_;
  const Sink& sink_;
  bool holds_;
  bool shut_ = false;
  std::string name_;
  std::optional<Environment> environment_;
  std::string held_;
  os::UniqueFd overflow_;  // What came before held_, if it outgrew memory.
};

}  // namespace caret::formats
