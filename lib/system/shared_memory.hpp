// Memory shared by the processes that have one file open.
//
// It is a System V segment that is removed as soon as it is made. Linux keeps such a segment, and
// lets others attach it by number, until its last user has gone; so nothing is left behind, even
// by a crash, and there is no name that a stranger could take first. Its users publish the number
// by holding a lock on that byte of the file, far beyond the data. A lock on a second byte, which
// no other process ever gets, shows that a user is alive.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "system/descriptor.hpp"

namespace caret::os {

class SharedMemory {
 public:
  struct Layout {
    std::uint64_t version;
    std::size_t size;
    /// Prepares new memory, which is all zeros.
    void (*initialize)(void* memory);
  };

  /// Whether any process has the file's memory attached.
  static bool exists(const Descriptor& file);
  /// Attaches the memory, making it if need be. Errc::protect unless this user owns the file or may
  /// write it, and Errc::busy if its present users are out of reach. No fork() inherits it.
  SharedMemory(const Descriptor& file, const std::string& path, const Layout& layout);

  [[nodiscard]] void* get() const noexcept;
  /// This process's number, which is never 0.
  [[nodiscard]] std::uint64_t member() const noexcept { return member_; }
  [[nodiscard]] bool alive(std::uint64_t member) const noexcept;

 private:
  struct Header;
  struct Detach {
    void operator()(Header* header) const noexcept;
  };
  bool try_join(const Layout& layout);
  void open_presence();
  void hold(off_t byte) const;
  int create(const Layout& layout);
  bool attach(int id, const Layout& layout);
  bool map(int id);

  const Descriptor& file_;
  std::unique_ptr<Header, Detach> header_;
  Descriptor presence_;  // Holds our two bytes, and lets them go before the memory does.
  std::uint64_t member_ = 0;
};

}  // namespace caret::os
