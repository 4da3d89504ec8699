#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

namespace caret::cli {

/// A line on standard error that says how long work is going. It appears only on a terminal, only
/// once the work has taken a noticeable time, and is wiped on destruction.
class Progress {
 public:
  enum class Unit : std::uint8_t { bytes, nodes };

  Progress(std::string activity, Unit unit);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { wipe(); }

  /// Reads the clock, so call it for every few thousand nodes. A total of 0 is unknown.
  void update(std::uint64_t done, std::uint64_t total);
  /// Makes room for a message; the next update brings the line back.
  void wipe() noexcept;
  [[nodiscard]] bool visible() const { return visible_; }
  [[nodiscard]] double seconds() const;

 private:
  [[nodiscard]] std::string amount(std::uint64_t count) const;

  std::string activity_;
  Unit unit_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double next_update_ = 0.25;
  bool terminal_;
  bool visible_ = false;
};

}  // namespace caret::cli
