#pragma once

#include <caret/m_tools.hpp>

namespace caret::m {

/// The device of M code that a program runs. It passes output to a callback, and reads a string.
class MemoryDevice final : public Device {
 public:
  std::function<void(std::string_view bytes)> output;  ///< If empty, output goes to stdout.

  void set_input(std::string text);
  void write_uncounted(std::string_view bytes) override;
  void flush() override;
  Input read(std::size_t max_chars, Timeout timeout) override;

 private:
  void write_form_feed() override { write_uncounted("\f"); }

  std::string unwritten_;
  std::string input_;
  std::string_view unread_;
};

}  // namespace caret::m
