#pragma once

#include <functional>
#include <string>

#include "m/run/machine.hpp"

namespace caret::m {

/// Evaluates expressions at one node after another. Each starts afresh, with the node's `value`,
/// its subscripts as `s1`, `s2` and so on, and the naked indicator at it. Hold a Snapshot, which is
/// what keeps them from writing.
class Formulas {
 public:
  explicit Formulas(Context& context) : machine_{context, device_, {}, nullptr} {
    intern(machine_.symbols, "value");
  }

  /// The result must not outlive this object. Failures, here and in it, start with `name`.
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
  Ref ref_;
  int levels_named_ = 0;
};

}  // namespace caret::m
