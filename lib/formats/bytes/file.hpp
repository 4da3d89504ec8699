// File descriptors, with the system's failures as Errors.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace caret::formats {

/// Owns a descriptor, or nothing.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) noexcept : number_{number} {}
  Descriptor(Descriptor&& other) noexcept : number_{std::exchange(other.number_, -1)} {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  [[nodiscard]] int get() const noexcept { return number_; }
  explicit operator bool() const noexcept { return number_ >= 0; }

 private:
  int number_;
};

/// A file's name for a message: escaped as by excerpt(), but whole, since its end matters most.
std::string shown(std::string_view name);

/// Throws errno as "name: action: cause", with the Errc that fits it.
[[noreturn]] void throw_errno(std::string_view name, std::string_view action);

/// These two carry on after a signal and wait on a descriptor that does not block.
std::size_t read_some(int descriptor, std::span<char> room, std::string_view name);
void write_all(int descriptor, std::string_view bytes, std::string_view name);

}  // namespace caret::formats
