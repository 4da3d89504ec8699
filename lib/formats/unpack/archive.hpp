#pragma once

#include <functional>

#include "formats/unpack/libarchive.hpp"
#include "formats/unpack/seekable_input.hpp"

namespace caret::formats {

/// An archive's members in the order of their names, whatever order they lie in. Those that come
/// too early wait in memory; if there are too many, the archive is read again.
class Archive {
 public:
  using Member = Unpacker::Member;
  using Visitor = std::function<void(const Member& member, Buffer::Fill content)>;

  /// Reads the list of members. Only a tar may be `compressed`. `origin` must outlive it.
  Archive(SeekableInput& input, Container container, bool compressed);

  /// Of all members, unpacked.
  [[nodiscard]] std::uint64_t size() const { return starts_.back(); }
  /// `most_waiting` bounds the bytes that wait.
  void visit(const Visitor& visitor, std::uint64_t max_buffered_bytes = std::uint64_t{256} << 20U);

 private:
  void run_pass(const std::function<void(Unpacker&)>& action);

  SeekableInput& input_;
  Container container_;
  bool compressed_;
  std::vector<Member> members_;        // In the order of their names.
  std::vector<std::uint64_t> starts_;  // For each, and for the end, the size of those before.
  std::vector<std::size_t> ranks_;     // For each as it lies, its index in members_.
};

}  // namespace caret::formats
