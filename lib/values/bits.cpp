// A bit string has a four-byte header, followed by its data. n16 is a little-endian 16-bit n.
//
//   80+p 00 n16   n bytes of bits, the least significant first
//   90+p 01 n16   the positions of the ones: 16 bits each, from 0, ascending
//   98+p 01 n16   the positions of the zeros, in the same form
//
// The string holds 8n-p bits, with p from 0 to 7. InterSystems does not publish the format. These
// layouts are inferred from the samples in its manuals, and other layouts exist.
#include <bit>
#include <caret/bits.hpp>
#include <caret/error.hpp>

#include "base/utf8.hpp"

namespace caret {
namespace {

/// Returns the little-endian 16-bit word at `index`, which counts words.
std::size_t word_at(std::string_view data, std::size_t index) {
  return byte_at(data, 2 * index) | byte_at(data, 2 * index + 1) << 8U;
}

/// Returns whether `positions` holds whole words that strictly ascend and are all below `limit`.
bool ascends_below(std::string_view positions, std::size_t limit) {
  for (std::size_t i = positions.size() / 2; i > 0; --i) {
    const std::size_t position = word_at(positions, i - 1);
    if (position >= limit) return false;
    limit = position;
  }
  return positions.size() % 2 == 0;
}

}  // namespace

BitString::BitString(std::string_view bytes) {
  const std::optional<BitString> bits = recognise(bytes);
  if (!bits) {
    throw Error{Errc::illegal_value, excerpt(bytes) + " is not a bit string of a known layout"};
  }
  *this = *bits;
}

std::optional<BitString> BitString::recognise(std::string_view bytes) noexcept {
  constexpr std::size_t plain_kind = 0x0080;
  constexpr std::size_t ones_kind = 0x0190;
  constexpr std::size_t zeros_kind = 0x0198;
  constexpr std::size_t max_positions = 0x10000;  // A position has 16 bits.
  BitString bits;
  if (bytes.empty()) return bits;
  if (bytes.size() < 4 || word_at(bytes, 1) == 0) return std::nullopt;
  const std::size_t padding = word_at(bytes, 0) % 8;
  const std::size_t kind = word_at(bytes, 0) - padding;
  bits.size_ = 8 * word_at(bytes, 1) - padding;
  bits.data_ = bytes.substr(4);
  bool valid = false;
  if (kind == plain_kind) {
    // The unused high bits of the last byte must be zero.
    valid = bits.data_.size() == word_at(bytes, 1) &&
            byte_at(bytes, bytes.size() - 1) >> (8 - padding) == 0;
  } else if (kind == ones_kind || kind == zeros_kind) {
    bits.layout_ = kind == ones_kind ? Layout::ones : Layout::zeros;
    valid = bits.size_ <= max_positions && ascends_below(bits.data_, bits.size_);
  }
  return valid ? std::optional{bits} : std::nullopt;
}

std::size_t BitString::ones() const noexcept {
  if (layout_ == Layout::ones) return data_.size() / 2;
  if (layout_ == Layout::zeros) return size_ - data_.size() / 2;
  int count = 0;
  for (const char byte : data_) count += std::popcount(static_cast<unsigned char>(byte));
  return static_cast<std::size_t>(count);
}

bool BitString::test(std::size_t position) const noexcept {
  if (position == 0 || position > size_) return false;
  const std::size_t index = position - 1;
  if (layout_ == Layout::plain) return (byte_at(data_, index / 8) >> (index % 8) & 1U) != 0;
  for (std::size_t low = 0, high = data_.size() / 2; low < high;) {
    const std::size_t middle = (low + high) / 2;
    if (word_at(data_, middle) == index) return layout_ == Layout::ones;
    if (word_at(data_, middle) < index) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return layout_ == Layout::zeros;
}

}  // namespace caret
