#include "storage/runs/run.hpp"

#include <caret/error.hpp>

#include "storage/runs/checksum.hpp"

namespace caret::storage::runs {
namespace {

/// Run keys are padded with zeros to this size. A B-tree that splits pages by entry count, as LMDB
/// does, can fail to fit a new entry into a page that has very short keys.
constexpr std::size_t min_key_size = 8;

}  // namespace

void assign_run_key(detail::Bytes& key, std::string_view low) {
  key.clear();
  std::memset(detail::extend(key, std::max(low.size(), min_key_size)), 0, min_key_size);
  detail::copy_bytes(key.data(), low);
}

bool is_run_key(std::string_view key, std::string_view low) noexcept {
  if (low.size() >= min_key_size) return detail::same_bytes(key, low);
  return key.size() == min_key_size && detail::head_of(key) == detail::head_of(low);
}

std::string value_key(std::string_view key) {
  return std::string(min_key_size, max_byte).append(key);
}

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
  const bool valid = run.trailer_.checksum == sum && run.end_ != nullptr &&
                     detail::load<Size>(bytes.data()) == bytes.size() &&
                     run.group(0) == bytes.data() + sizeof(Size) &&
                     detail::less(run.low(), run.high());
  return valid ? std::optional{run} : std::nullopt;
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

PackedNode read_node_slow(const char* at, const char* end) {
  const auto read_varint = [&] {
    constexpr unsigned max_bits = 4 * 7;  // Four bytes, of seven bits each.
    std::size_t number = 0;
    for (unsigned shift = 0; at < end && shift < max_bits; shift += 7) {
      const auto byte = static_cast<unsigned char>(*at++);
      number |= std::size_t{byte & 0x7FU} << shift;
      if (byte < 0x80) return number;
    }
    throw_malformed_run();
  };
  const std::size_t shared = read_varint();
  const std::size_t suffix_size = read_varint();
  const std::size_t value_size = read_varint();
  const std::size_t payload_size =
      value_size > max_inline_value ? sizeof(std::uint64_t) : value_size;
  if (suffix_size + payload_size > static_cast<std::size_t>(end - at)) throw_malformed_run();
  return {.shared = shared,
          .suffix = {at, suffix_size},
          .value_size = value_size,
          .payload = {at + suffix_size, payload_size}};
}

void throw_malformed_run() {
  throw Error{Errc::damaged, "a run of nodes is malformed, though its checksum is right"};
}

}  // namespace caret::storage::runs
