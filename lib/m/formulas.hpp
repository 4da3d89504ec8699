#pragma once

#include <functional>
#include <string>

#include "m/run/machine.hpp"

namespace caret::m {

/// Evaluates M expressions once per node, for example to compute a table's columns. Each evaluation
/// starts with only these variables: `value` is the node's value, `s1`, `s2` and so on are its
/// subscripts, and `v1`, `v2` and so on are the value's $LIST items or pieces. The naked indicator
/// is set to the node.
///
/// The caller must hold a Snapshot, which is what prevents expressions from writing.
class Formulas {
 public:
  explicit Formulas(Context& context, std::string delimiter = "^")
      : machine_{context, device_, {}, nullptr}, delimiter_{std::move(delimiter)} {
    intern(machine_.symbols, "value");
  }

  /// Parses `text` and returns a function that evaluates it, which must not outlive this object.
  /// Error messages from both parsing and evaluation start with `name`.
  [[nodiscard]] std::function<Value(const Node&)> compile(std::string name, std::string_view text);

 private:
  class NoDevice final : public Device {
    void write_uncounted(std::string_view bytes) override;
    void flush() override {}
    Input read(std::size_t /*max_chars*/, Timeout /*timeout*/) override {
      return {.exhausted = true};
    }
    void write_form_feed() override {}
  };
  void bind(const Node& node);

  NoDevice device_;
  Machine machine_;
  std::string delimiter_;
  Ref ref_;
  int levels_named_ = 0;  // The symbols s1 to sN exist, up to this N.
};

}  // namespace caret::m
