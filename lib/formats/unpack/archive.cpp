#include "formats/unpack/archive.hpp"

#include <cstdio>
#include <map>
#include <numeric>

#include "formats/bytes/file_position.hpp"
#include "formats/unpack/decompressor.hpp"

namespace caret::formats {
namespace {

std::string read_whole_member(Unpacker& unpacker, const Archive::Member& member,
                              std::string_view name) {
  std::string bytes(member.size + 1, '\0');
  std::size_t size = 0;
  while (const std::size_t more = unpacker.read(std::span{bytes}.subspan(size))) {
    size += more;
    if (size > member.size) {
      throw_bad_file(name, "the archive is damaged: " + os::shown(member.name) +
                               " is longer than its header states");
    }
  }
  bytes.resize(size);
  return bytes;
}

// Marks the files that no name would have after extraction. GNU tar stores a file that it is given
// twice as a hard link to itself.
void mark_superseded(std::vector<Archive::Member>& members) {
  std::map<std::string_view, Archive::Member*> extracted;
  for (Archive::Member& member : members) {
    if (member.name.empty()) continue;
    member.is_superseded = member.is_file;
    const auto target = extracted.find(member.link);
    extracted[member.name] = target == extracted.end() ? &member : target->second;
  }
  for (const auto& [name, member] : extracted) member->is_superseded = false;
}

}  // namespace

Archive::Archive(SeekableInput& input, Container container, bool compressed)
    : input_{input}, container_{container}, compressed_{compressed}, starts_{0} {
  constexpr std::size_t max_members = 1'000'000;
  constexpr std::size_t max_name_bytes = std::size_t{256} << 20U;
  // Sizes are clamped to this so that their sum cannot overflow.
  constexpr std::uint64_t max_counted_size = UINT64_MAX / (2 * max_members);
  std::vector<Member> stored;
  run_pass([&](Unpacker& unpacker) {
    std::size_t name_bytes = 0;
    while (std::optional<Member> member = unpacker.next()) {
      name_bytes += member->name.size() + member->link.size();
      if (stored.size() == max_members || name_bytes > max_name_bytes) {
        throw_bad_file(input.name(), "the archive has over a million members, or 256 MiB of names");
      }
      stored.push_back(std::move(*member));
    }
  });
  mark_superseded(stored);
  std::vector<std::size_t> order(stored.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(
      order, {}, [&](std::size_t i) -> auto& { return stored[i].name; });
  ranks_.resize(order.size());
  for (const std::size_t index : order) {
    ranks_[index] = members_.size();
    starts_.push_back(size() + std::min(stored[index].size, max_counted_size));
    members_.push_back(std::move(stored[index]));
  }
}

void Archive::visit(const Visitor& visitor, std::uint64_t buffer_limit) {
  std::map<std::size_t, std::string> buffered;
  std::size_t next_rank = 0;
  const auto visit_in_order = [&](Unpacker& unpacker) {
    for (const std::size_t rank : ranks_) {
      const Member& member = members_[rank];
      if (const auto found = unpacker.next(); !found || found->name != member.name) {
        throw_bad_file(input_.name(), "the archive changed while it was being read");
      }
      if (rank == next_rank) {
        visitor(member, [&](std::span<char> dest) { return unpacker.read(dest); });
        ++next_rank;
        while (const auto next = buffered.extract(next_rank)) {
          visitor(members_[next_rank], stream_of(next.mapped()));
          ++next_rank;
        }
        if (next_rank == members_.size()) return;
      } else if (rank > next_rank && starts_[rank + 1] - starts_[next_rank + 1] <= buffer_limit &&
                 !buffered.contains(rank)) {
        const bool has_content = member.is_file && !member.is_superseded;
        buffered[rank] = has_content ? read_whole_member(unpacker, member, input_.name()) : "";
      }
    }
  };
  while (next_rank < members_.size()) run_pass(visit_in_order);
}

void Archive::run_pass(const std::function<void(Unpacker&)>& action) {
  std::uint64_t offset = 0;
  Buffer::Fill fill = [&](std::span<char> dest) {
    const std::size_t size = input_.read(offset, dest);
    offset += size;
    return size;
  };
  Unpacker::Seek seek = [&](std::int64_t by, int whence) {
    const std::uint64_t from = whence == SEEK_END ? input_.size() : offset;
    const std::uint64_t to = (whence == SEEK_SET ? 0 : from) + static_cast<std::uint64_t>(by);
    offset = std::min(to, input_.size());
    return static_cast<std::int64_t>(offset);
  };
  std::optional<Decompressor> decompressor;
  if (compressed_) {
    decompressor.emplace(fill, input_.name());
    fill = [&](std::span<char> dest) { return decompressor->bytes().read(dest); };
    seek = nullptr;
  }
  Unpacker unpacker{container_, input_.name(), fill, seek};
  action(unpacker);
}

}  // namespace caret::formats
