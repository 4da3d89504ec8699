#pragma once

#include <functional>

#include "formats/unpack/libarchive.hpp"
#include "formats/unpack/seekable_input.hpp"

namespace caret::formats {

/// Reads an archive's members in name order, whatever order they are stored in. A member that is
/// reached too early is buffered in memory. If the buffer limit would be exceeded, the archive is
/// read again instead.
class Archive {
 public:
  using Member = Unpacker::Member;
  using Visitor = std::function<void(const Member& member, Buffer::Fill content)>;

  /// Reads the list of members. Only a tar may be `compressed`. `input` must outlive the Archive.
  Archive(SeekableInput& input, Container container, bool compressed);

  /// The total uncompressed size of all members.
  [[nodiscard]] std::uint64_t size() const { return starts_.back(); }
  /// Calls `visitor` for each member, in name order. `buffer_limit` is the buffer limit.
  void visit(const Visitor& visitor, std::uint64_t buffer_limit = std::uint64_t{256} << 20U);

 private:
  // Calls `action` with an Unpacker that is positioned at the start of the archive.
  void run_pass(const std::function<void(Unpacker&)>& action);

  SeekableInput& input_;
  Container container_;
  bool compressed_;
  std::vector<Member> members_;        // Sorted by name.
  std::vector<std::uint64_t> starts_;  // starts_[i] is the total size of the first i members.
  std::vector<std::size_t> ranks_;     // Maps stored order to an index in members_.
};

}  // namespace caret::formats
