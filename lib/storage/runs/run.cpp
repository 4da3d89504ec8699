#include "storage/runs/run.hpp"

#include <caret/error.hpp>

#include "storage/runs/checksum.hpp"

namespace caret::storage::runs {
namespace {

/// A B-tree that splits pages by count can fail to fit an entry beside very short keys.
constexpr std::size_t shortest_key = 8;

}  // namespace

void assign_run_key(detail::Bytes& key, std::string_view low) {
  key.clear();
  std::memset(detail::extend(key, std::max(low.size(), shortest_key)), 0, shortest_key);
  detail::copy_bytes(key.data(), low);
}

bool is_run_key(std::string_view key, std::string_view low) noexcept {
  if (low.size() >= shortest_key) return detail::same_bytes(key, low);
  return key.size() == shortest_key && detail::head_of(key) == detail::head_of(low);
}

std::string value_key(std::string_view key) { return std::string(shortest_key, past).append(key); }

Run::Run(std::string_view bytes) noexcept
    : bytes_{bytes}, trailer_{detail::load<Trailer>(&bytes[bytes.size() - sizeof(Trailer)])} {
  const std::size_t after_nodes =
      groups() * sizeof(Size) + trailer_.low_size + trailer_.high_size + sizeof(Trailer);
  if (after_nodes + sizeof(Size) <= bytes.size()) end_ = &bytes[bytes.size() - after_nodes];
}

std::optional<Run> Run::open(std::string_view bytes) noexcept {
  if (bytes.size() < sizeof(Size) + sizeof(Trailer)) return std::nullopt;
  const std::uint64_t sum = checksum(bytes.data(), bytes.size() - sizeof sum);
  const Run run{bytes};
  const bool sound = run.trailer_.checksum == sum && run.end_ != nullptr &&
                     detail::load<Size>(bytes.data()) == bytes.size() &&
                     run.group(0) == bytes.data() + sizeof(Size) &&
                     detail::less(run.low(), run.high());
  return sound ? std::optional{run} : std::nullopt;
}

Run Run::seal(std::span<char> bytes) noexcept {
  const auto size = static_cast<Size>(bytes.size());
  std::memcpy(bytes.data(), &size, sizeof size);
  const std::uint64_t sum = checksum(bytes.data(), bytes.size() - sizeof sum);
  std::memcpy(&bytes[bytes.size() - sizeof sum], &sum, sizeof sum);
  return Run{{bytes.data(), bytes.size()}};
}

std::optional<Run> Run::open_start_of(std::string_view bytes) noexcept {
  if (bytes.size() < sizeof(Size)) return std::nullopt;
  return open(bytes.substr(0, detail::load<Size>(bytes.data())));
}

Run Run::copied_into(std::string& copy) const { return Run{copy.assign(bytes_)}; }

Packed read_large_node(const char* at, const char* end) {
  const auto number = [&] {
    std::size_t value = 0;
    for (unsigned shift = 0; at < end && shift < 28; shift += 7) {
      const auto byte = static_cast<unsigned char>(*at++);
      value |= std::size_t{byte & 0x7FU} << shift;
      if (byte < 0x80) return value;
    }
    malformed();
  };
  const std::size_t shared = number();
  const std::size_t rest = number();
  const std::size_t value = number();
  const std::size_t stored = value > longest_inner_value ? sizeof(std::uint64_t) : value;
  if (rest + stored > static_cast<std::size_t>(end - at)) malformed();
  return {shared, {at, rest}, value, {at + rest, stored}};
}

void malformed() {
  throw Error{Errc::damaged, "a run of nodes is malformed, though its checksum is right"};
}

}  // namespace caret::storage::runs
