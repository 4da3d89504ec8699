// The $BIT functions. values/bits.cpp describes the layouts of a bit string.
#include <algorithm>
#include <array>
#include <caret/bits.hpp>
#include <caret/error.hpp>

#include "m/functions/function.hpp"
#include "m/run/machine.hpp"

namespace caret::m {
namespace {

constexpr std::size_t bits_header_size = 4;

BitString parse_bits(std::string_view bytes) {
  if (const std::optional<BitString> bits = BitString::recognise(bytes)) return *bits;
  throw Error{Errc::invalid_bit_string, excerpt(bytes) + " is not a bit string of a known layout"};
}

// Adapts a function of the bit string in argument 0. An undefined variable has no bits.
template <Value (*compute)(const BitString&, const Arguments&)>
Value of_bits(Machine& machine, const Expression& call) {
  const Expression& source = call.operands[0];
  const bool variable = source.form == Form::local || source.form == Form::global ||
                        source.form == Form::extended || source.form == Form::indirect;
  const Value bytes =
      variable ? machine.get(machine.resolve(source)).value_or(Value{}) : machine.value(source);
  const Arguments args{machine, call, 1};
  return compute(parse_bits(bytes.text()), args);
}

Value bit_at(const BitString& bits, const Arguments& args) {
  return bits.test(static_cast<std::size_t>(args.integer(1)));
}

Value bit_count(const BitString& bits, const Arguments& args) {
  if (!args.has(1)) return bits.size();
  return args[1].is_true() ? bits.ones() : bits.size() - bits.ones();
}

Value bit_find(const BitString& bits, const Arguments& args) {
  const int step = args.integer(3, 1);
  if (step != 1 && step != -1) throw Error{Errc::function, "the direction must be 1 or -1"};
  const bool sought = args[1].is_true();
  const auto size = static_cast<int>(bits.size());
  int position = std::max(args.integer(2, step == 1 ? 1 : size), 1);
  if (step == -1) position = std::min(position, size);
  for (; position >= 1 && position <= size; position += step) {
    if (bits.test(static_cast<std::size_t>(position)) == sought) return position;
  }
  return 0;
}

void store_bit(std::string& bytes, std::size_t position, bool one) {
  char& byte = bytes[bits_header_size + (position - 1) / 8];
  const int mask = 1 << (position - 1) % 8;
  byte = static_cast<char>(one ? byte | mask : byte & ~mask);
}

// Always writes the plain layout, in which a bit can be changed in place.
void set_bit(Assignment& set) {
  constexpr int max_bits = 262'104;  // As in Caché.
  const int wanted = set.arguments.integer(1);
  if (wanted < 1 || wanted > max_bits) {
    throw Error{Errc::value_out_of_range, "the position of a bit must be 1 to 262104"};
  }
  const auto position = static_cast<std::size_t>(wanted);
  std::string& bytes = set.text();
  const BitString old = parse_bits(bytes);
  const std::size_t size = std::max(old.size(), position);
  const std::size_t count = (size + 7) / 8;
  if (const bool lists_positions = !bytes.empty() && bytes[1] != '\0'; lists_positions) {
    std::string plain(bits_header_size + count, '\0');
    for (std::size_t i = 1; i <= old.size(); ++i) store_bit(plain, i, old.test(i));
    bytes = std::move(plain);
  }
  bytes.resize(bits_header_size + count);
  bytes[0] = static_cast<char>(0x80 + 8 * count - size);
  bytes[2] = static_cast<char>(count % 256);
  bytes[3] = static_cast<char>(count / 256);
  store_bit(bytes, position, set.value.is_true());
}

constexpr auto bit_table = std::to_array<Function>({
    {"BIT", "EE", of_bits<bit_at>, set_bit},
    {"BITCOUNT", "Ee", of_bits<bit_count>},
    {"BITFIND", "EEoe", of_bits<bit_find>},
});

}  // namespace

std::span<const Function> bit_functions() { return bit_table; }

}  // namespace caret::m
