#include "formats/unpack/archive.hpp"

#include <cstdio>
#include <map>
#include <numeric>

#include "formats/bytes/place.hpp"
#include "formats/unpack/layers.hpp"

namespace caret::formats {
namespace {

std::string whole_member(Unpacker& unpacker, const Archive::Member& member, std::string_view name) {
  std::string bytes(member.size + 1, '\0');
  std::size_t size = 0;
  while (const std::size_t more = unpacker.read(std::span{bytes}.subspan(size))) {
    size += more;
    if (size > member.size) {
      refuse_file(name,
                  "the archive is damaged: " + os::shown(member.name) + " is longer than it says");
    }
  }
  bytes.resize(size);
  return bytes;
}

}  // namespace

Archive::Archive(Origin& origin, Packing packing, bool compressed)
    : origin_{origin}, packing_{packing}, compressed_{compressed}, starts_{0} {
  constexpr std::size_t most_members = 1'000'000;
  constexpr std::size_t most_name_bytes = std::size_t{256} << 20U;
  constexpr std::uint64_t beyond_any_member = UINT64_MAX / (2 * most_members);
  std::vector<Member> lying;
  pass([&](Unpacker& unpacker) {
    std::size_t name_bytes = 0;
    while (std::optional<Member> member = unpacker.next()) {
      name_bytes += member->name.size();
      if (lying.size() == most_members || name_bytes > most_name_bytes) {
        refuse_file(origin.name(), "the archive has over a million members, or 256 MiB of names");
      }
      lying.push_back(std::move(*member));
    }
  });
  std::vector<std::size_t> order(lying.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(
      order, {}, [&](std::size_t i) -> auto& { return lying[i].name; });
  ranks_.resize(order.size());
  for (const std::size_t index : order) {
    ranks_[index] = members_.size();
    starts_.push_back(size() + std::min(lying[index].size, beyond_any_member));
    members_.push_back(std::move(lying[index]));
  }
}

void Archive::visit(const Visitor& visitor, std::uint64_t most_waiting) {
  std::map<std::size_t, std::string> waiting;
  std::size_t due = 0;
  const auto take_what_is_due = [&](Unpacker& unpacker) {
    for (const std::size_t rank : ranks_) {
      const Member& member = members_[rank];
      if (const auto found = unpacker.next(); !found || found->name != member.name) {
        refuse_file(origin_.name(), "the archive changed while it was being read");
      }
      if (rank == due) {
        visitor(member, [&](std::span<char> room) { return unpacker.read(room); });
        for (++due; const auto next = waiting.extract(due); ++due) {
          visitor(members_[due], stream_of(next.mapped()));
        }
        if (due == members_.size()) return;
      } else if (rank > due && starts_[rank + 1] - starts_[due + 1] <= most_waiting &&
                 !waiting.contains(rank)) {
        waiting[rank] = whole_member(unpacker, member, origin_.name());
      }
    }
  };
  while (due < members_.size()) pass(take_what_is_due);
}

void Archive::pass(const std::function<void(Unpacker&)>& use) {
  std::uint64_t offset = 0;
  Buffer::Fill fill = [&](std::span<char> room) {
    const std::size_t size = origin_.read(offset, room);
    offset += size;
    return size;
  };
  Unpacker::Seek seek = [&](std::int64_t by, int whence) {
    const std::uint64_t from = whence == SEEK_END ? origin_.size() : offset;
    const std::uint64_t to = (whence == SEEK_SET ? 0 : from) + static_cast<std::uint64_t>(by);
    offset = std::min(to, origin_.size());
    return static_cast<std::int64_t>(offset);
  };
  std::optional<Layers> layers;
  if (compressed_) {
    layers.emplace(fill, origin_.name());
    fill = [&](std::span<char> room) { return layers->bytes().read(room); };
    seek = nullptr;
  }
  Unpacker unpacker{packing_, origin_.name(), fill, seek};
  use(unpacker);
}

}  // namespace caret::formats
