// The block format (%GOF) of Caché and IRIS: a series of records, each
//
//   size16 type sequence payload          or, if it is large,
//   FF FF size32 type sequence payload
//
// Four make the header. Each global then has one with its name and one for each database block,
// followed by a pair for each value that was too long for the block. An empty one ends the file.
#include <vector>

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "formats/read/block/coding.hpp"
#include "formats/read/block/gate.hpp"

namespace caret::formats {
namespace {

using namespace std::string_view_literals;

// Turns a global's keys into references, redoing only the subscripts that changed.
class BlockKeys {
 public:
  explicit BlockKeys(BlockCoding& coding) : coding_{coding} {}

  /// Errc::name if CaretDB has no such name.
  void begin(std::string_view name) {
    levels_.assign(1, {global(name), name.size()});
    forget();
  }

  /// `key` is the name, then a zero and a subscript for each level. Its first `same` bytes are
  /// those of the last one.
  const Ref& decode(std::string_view key, std::size_t same) {
    const auto ends_at = [&](std::size_t end) { return end == key.size() || key[end] == '\0'; };
    while (depth_ > 0 && (levels_[depth_].end > same || !ends_at(levels_[depth_].end))) --depth_;
    while (levels_[depth_].end < key.size()) {
      if (depth_ == limits::max_subscripts) throw Unknown{"more than 255 subscripts"};
      const std::size_t start = levels_[depth_].end + 1;
      const std::string_view bytes = leading(key.substr(start), [](char c) { return c != '\0'; });
      if (depth_ + 1 == levels_.size()) levels_.emplace_back();
      Level& level = levels_[depth_ + 1];
      level.ref = levels_[depth_].ref;
      level.end = start + bytes.size();
      coding_.append_subscript(level.ref, bytes);
      ++depth_;
    }
    return levels_[depth_].ref;
  }

  void forget() { depth_ = 0; }

 private:
  struct Level {
    Ref ref;
    std::size_t end = 0;
  };
  BlockCoding& coding_;
  std::vector<Level> levels_;  // Those past depth_ are spare.
  std::size_t depth_ = 0;
};

class BlockReader {
 public:
  BlockReader(Input& input, const Sink& sink)
      : input_{input}, bytes_{input.bytes()}, gate_{input, sink} {}

  void read() {
    header();
    for (next(); type_ != Type::end; next()) {
      if (type_ == Type::global) {
        begin_global();
      } else if (type_ > Type::long_value) {
        gate_.stuck(place_, "a record of type " + std::to_string(static_cast<int>(type_)) +
                                ", perhaps the end of one of several volumes");
      } else if (gate_.name().empty() || (type_ != Type::block && type_ != Type::long_key)) {
        damaged("a record is out of place");
      } else {
        nodes();
      }
    }
    if (left_ > 0 || !bytes_.peek(1).empty()) damaged("other bytes follow the end record");
    gate_.begin({});
    if (long_values_ > 0 && coding_.saw_wide_text()) {
      input_.notice({}, "the file has wide text, and its long values (" +
                            std::to_string(long_values_) + ", the first in ^" + first_long_ +
                            ") were taken as 8-bit; if they hold characters above 255, " +
                            export_as_xml(first_long_));
    }
  }

 private:
  enum class Type : std::uint8_t {
    signature,
    version,
    description,
    names,
    global,
    block,
    long_key,
    long_value,
    end = 9,
  };
  static constexpr std::size_t block_size = 8192;

  void header() {
    // After the version come line ends and a high byte, which any conversion of text would change.
    constexpr std::string_view signature = "\6\0\0\0~%GOF~"sv;
    constexpr std::string_view version = "\x0F\0\1\0\3\1\0"sv;
    constexpr std::string_view probe = "\n\r\n\r\x80";
    const std::string_view start = bytes_.peek(signature.size() + version.size() + probe.size());
    const auto has = [&](std::size_t offset, std::string_view part) {
      return part.starts_with(start.substr(std::min(offset, start.size()), part.size()));
    };
    if (has(0, signature) && !has(signature.size(), version)) {
      gate_.stuck(at_offset(signature.size()), "another version of the block format");
    }
    if (!has(0, signature) || !has(signature.size() + version.size(), probe)) {
      input_.fail({}, "this block-format (%GOF) export was " + std::string{transfer_as_text});
    }
    for (const Type type : {Type::signature, Type::version, Type::description, Type::names}) {
      next();
      if (type_ != type) damaged("a record of the header is missing");
    }
  }

  // Steps over what is left of this record, to the payload of the next.
  void next() {
    while (left_ > 0) left_ -= take(std::min(left_, Buffer::min_room)).size();
    place_ = at_offset(offset_);
    left_ = little_endian(take(2));
    if (left_ == 0xFFFF) left_ = little_endian(take(4));
    const std::string_view two = take(2);
    type_ = static_cast<Type>(byte_at(two, 0));
    if (type_ > Type::long_value && type_ != Type::end) return;
    const bool counted = type_ >= Type::global && type_ <= Type::long_value;
    if (byte_at(two, 1) != (counted ? ++sequence_ : 0)) {
      damaged("a record is out of sequence, so one is lost or repeated");
    }
  }

  std::string_view take(std::size_t size) {
    const std::string_view bytes = bytes_.peek(size);
    if (bytes.size() < size) {
      input_.fail(at_offset(offset_ + bytes.size()),
                  "the file is truncated: it is cut short" + within() +
                      ", before its end record; copy or export it again");
    }
    bytes_.consume(size);
    offset_ += size;
    return bytes;
  }

  std::string_view payload(std::size_t most) {
    if (left_ > most) damaged("a record is too long for its type");
    return take(std::exchange(left_, 0));
  }

  // The name's size, the name, and the number of its collation.
  void begin_global() {
    const std::string_view record = payload(0xFF + 2);
    if (record.size() < 3 || byte_at(record, 0) != record.size() - 2) {
      damaged("a global's name is malformed");
    }
    gate_.begin(record.substr(1, record.size() - 2));
    coding_.set_collation(byte_at(record, record.size() - 1));
    key_.clear();
    try {
      keys_.begin(gate_.name());
    } catch (const Error&) {
      gate_.unreadable(place_, "a name that M does not allow");
    }
  }

  void nodes() {
    const bool pair = type_ == Type::long_key;
    if (pair) {
      long_key_ = payload(0xFFFF);
      require_name(long_key_);
      const Place of_key = place_;
      next();
      if (type_ != Type::long_value) damaged("a long value does not follow its key");
      place_ = of_key;
    }
    if (gate_.shut()) return;
    keys_.forget();
    try {
      pair ? long_value() : block();
    } catch (const Unknown& unknown) {
      gate_.unreadable(place_, unknown.what());
    }
  }

  // Each node has a word with its layout, the end of its key, filler, and its value.
  void block() {
    if (left_ >= block_size) throw Unknown{"a block of more than 8 KB"};
    std::string_view rest = payload(block_size);
    for (bool first = true; !rest.empty(); first = false) {
      place_ = at_offset(offset_ - rest.size());
      const std::uint32_t word = little_endian(rest.substr(0, 4));
      const std::size_t size = word & 0x1FFCU;
      const std::size_t shared = word >> 13U & 0x1FFU;
      const std::size_t fresh = word >> 22U & 0x1FFU;
      const std::size_t value_start = 4 + fresh + (word & 3U);
      if (size > rest.size() || value_start > size) damaged("a node does not fit its block");
      if (shared > (first ? 0 : key_.size())) damaged("a key shares more than there is to share");
      const std::string_view tail = rest.substr(4, fresh);
      if (tail <= std::string_view{key_}.substr(shared)) damaged("the keys are out of order");
      key_.resize(shared);
      key_ += tail;
      if (shared <= gate_.name().size()) require_name(key_);

      const Ref& ref = keys_.decode(key_, shared);
      const std::string_view value = rest.substr(value_start, size - value_start);
      if (word >> 31U == 0) {
        gate_.give(ref, value, place_);
      } else if (value != "\7") {  // Which stands for no value.
        gate_.give(ref, coding_.typed_value(value), place_);
      }
      rest.remove_prefix(size);
    }
  }

  void long_value() {
    if (left_ > limits::max_value_bytes) throw Unknown{"a value longer than 64 MiB"};
    const Ref& ref = keys_.decode(long_key_, 0);
    gate_.give(ref, payload(left_), place_);
    if (long_values_++ == 0) first_long_ = gate_.name();
  }

  void require_name(std::string_view key) const {
    if (key.substr(0, key.find('\0')) != gate_.name()) damaged("a key is of another global");
  }

  [[nodiscard]] std::string within() const {
    return gate_.name().empty() ? "" : " in ^" + excerpt(gate_.name());
  }

  [[noreturn]] void damaged(std::string_view cause) const {
    input_.fail(place_, "the file is damaged" + within() + ": " + std::string{cause} +
                            "; copy it again, or " +
                            (gate_.name().empty() ? export_as_xml() : export_as_xml(gate_.name())));
  }

  Input& input_;
  Buffer& bytes_;
  Gate gate_;
  BlockCoding coding_{!input_.options().encoding.empty()};
  BlockKeys keys_{coding_};
  std::uint64_t offset_ = 0;
  Place place_;  // Of the record, or of the node in it.
  Type type_ = Type::signature;
  std::size_t left_ = 0;  // Of the record's payload.
  std::uint8_t sequence_ = 0;
  std::string key_;  // The last in a block.
  std::string long_key_;
  std::uint64_t long_values_ = 0;
  std::string first_long_;
};

}  // namespace

bool is_block_format(std::string_view start) {
  // A transfer as text may have replaced the zeros before the signature, or dropped them.
  return start.starts_with('\6') && (contains(start.substr(0, 10), "~%GOF~") ||
                                     (start.size() > 1 && "\6\0\0\0~%GOF~"sv.starts_with(start)));
}

void read_blocks(Input& input, const Sink& sink) {
  if (!is_block_format(input.bytes().peek(10))) input.fail({}, "not a block-format (%GOF) export");
  input.trust_utf8();
  BlockReader{input, sink}.read();
}

}  // namespace caret::formats
