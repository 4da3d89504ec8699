// Reads the block format (%GOF) of Caché and IRIS. The file is a series of records, each one of:
//
//   size16 type sequence payload
//   FF FF size32 type sequence payload    (for a large payload)
//
// The first four records are the header. Each global then has a record with its name, and a record
// for each of its database blocks. A block's record is followed by a key record and a value record
// for each value that was too long for the block. An empty end record terminates the file.
#include <vector>

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "formats/read/block/coding.hpp"
#include "formats/read/block/global_filter.hpp"

namespace caret::formats {
namespace {

using namespace std::string_view_literals;

// Decodes a global's keys into references. It decodes only the subscripts that differ from the
// previous key.
class BlockKeyDecoder {
 public:
  explicit BlockKeyDecoder(BlockCoding& coding) : coding_{coding} {}

  /// Starts a new global. Throws Errc::name if `name` is not a valid name in CaretDB.
  void begin(std::string_view name) {
    levels_.assign(1, {global(name), name.size()});
    reset();
  }

  /// `key` is the global's name, followed by a zero byte and a subscript for each level. Its first
  /// `shared` bytes are the same as in the previous key.
  const Ref& decode(std::string_view key, std::size_t shared) {
    const auto ends_at = [&](std::size_t end) { return end == key.size() || key[end] == '\0'; };
    while (depth_ > 0 && (levels_[depth_].end > shared || !ends_at(levels_[depth_].end))) --depth_;
    while (levels_[depth_].end < key.size()) {
      if (depth_ == limits::max_subscripts) throw UnsupportedConstruct{"more than 255 subscripts"};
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

  void reset() { depth_ = 0; }

 private:
  struct Level {
    Ref ref;
    std::size_t end = 0;  // The offset in the key at which this level ends.
  };
  BlockCoding& coding_;
  std::vector<Level> levels_;  // Elements after depth_ are kept only for reuse.
  std::size_t depth_ = 0;
};

class BlockReader {
 public:
  BlockReader(Input& input, const Sink& sink)
      : input_{input}, bytes_{input.bytes()}, filter_{input, sink} {}

  void read() {
    read_header();
    for (next_record(); type_ != Type::end; next_record()) {
      if (type_ == Type::global) {
        begin_global();
      } else if (type_ > Type::long_value) {
        filter_.fail_unsupported(position_, "a record of type " +
                                                std::to_string(static_cast<int>(type_)) +
                                                ", perhaps the end of one of several volumes");
      } else if (filter_.name().empty() || (type_ != Type::block && type_ != Type::long_key)) {
        fail_damaged("a record is out of place");
      } else {
        read_nodes();
      }
    }
    if (payload_left_ > 0 || !bytes_.peek(1).empty()) skip_leftover();
    filter_.begin({});
    if (long_values_ > 0 && coding_.saw_wide_text()) {
      input_.notice({}, "the file has wide text, and its long values (" +
                            std::to_string(long_values_) + ", the first in ^" + first_long_global_ +
                            ") were taken as 8-bit; if they hold characters above 255, " +
                            xml_export_advice(first_long_global_));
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
  static constexpr std::size_t max_block_size = 8192;

  // Accepts the rest of a longer export, which also has an end record.
  void skip_leftover() {
    if (payload_left_ > 0 || is_block_format(bytes_.peek(16)) ||
        !input_.skip_to_end().ends_with("\0\0\x09\0"sv)) {
      fail_damaged("other bytes follow the end record");
    }
    input_.notice_leftover(position_);
  }

  void read_header() {
    // The version is followed by line ends and a high byte (the probe), which any text-mode
    // conversion would change.
    constexpr std::string_view signature = "\6\0\0\0~%GOF~"sv;
    constexpr std::string_view version = "\x0F\0\1\0\3\1\0"sv;
    constexpr std::string_view probe = "\n\r\n\r\x80";
    const std::string_view start = bytes_.peek(signature.size() + version.size() + probe.size());
    const auto has = [&](std::size_t offset, std::string_view part) {
      return part.starts_with(start.substr(std::min(offset, start.size()), part.size()));
    };
    if (has(0, signature) && !has(signature.size(), version)) {
      filter_.fail_unsupported(at_offset(signature.size()), "another version of the block format");
    }
    if (!has(0, signature) || !has(signature.size() + version.size(), probe)) {
      input_.fail({}, "this block-format (%GOF) export was " + std::string{text_transfer_damage});
    }
    for (const Type type : {Type::signature, Type::version, Type::description, Type::names}) {
      next_record();
      if (type_ != type) fail_damaged("a record of the header is missing");
    }
  }

  // Skips the rest of the current record, and reads the next record up to its payload.
  void next_record() {
    while (payload_left_ > 0)
      payload_left_ -= take(std::min(payload_left_, Buffer::min_fill_size)).size();
    position_ = at_offset(offset_);
    payload_left_ = little_endian(take(2));
    if (payload_left_ == 0xFFFF) payload_left_ = little_endian(take(4));
    const std::string_view type_and_sequence = take(2);
    type_ = static_cast<Type>(byte_at(type_and_sequence, 0));
    if (type_ > Type::long_value && type_ != Type::end) return;
    const bool has_sequence = type_ >= Type::global && type_ <= Type::long_value;
    if (has_sequence) ++sequence_;
    if (byte_at(type_and_sequence, 1) != (has_sequence ? sequence_ : 0)) {
      fail_damaged("a record is out of sequence, so one is lost or repeated");
    }
  }

  std::string_view take(std::size_t size) {
    const std::string_view bytes = bytes_.peek(size);
    if (bytes.size() < size) {
      input_.fail(at_offset(offset_ + bytes.size()),
                  "the file is truncated: it is cut short" + in_current_global() +
                      ", before its end record; copy or export it again");
    }
    bytes_.consume(size);
    offset_ += size;
    return bytes;
  }

  std::string_view take_payload(std::size_t max_size) {
    if (payload_left_ > max_size) fail_damaged("a record is too long for its type");
    return take(std::exchange(payload_left_, 0));
  }

  // The payload is the name's length (one byte), the name, and the collation number (one byte).
  void begin_global() {
    const std::string_view record = take_payload(0xFF + 2);
    if (record.size() < 3 || byte_at(record, 0) != record.size() - 2) {
      fail_damaged("a global's name is malformed");
    }
    filter_.begin(record.substr(1, record.size() - 2));
    coding_.set_collation(byte_at(record, record.size() - 1));
    key_.clear();
    try {
      keys_.begin(filter_.name());
    } catch (const Error&) {
      filter_.report_unreadable(position_, "a name that M does not allow");
    }
  }

  void read_nodes() {
    const bool is_long_value = type_ == Type::long_key;
    if (is_long_value) {
      long_key_ = take_payload(0xFFFF);
      require_name(long_key_);
      const FilePosition key_position = position_;
      next_record();
      if (type_ != Type::long_value) fail_damaged("a long value does not follow its key");
      position_ = key_position;
    }
    if (filter_.is_skipping()) return;
    keys_.reset();
    try {
      if (is_long_value) {
        read_long_value();
      } else {
        read_block();
      }
    } catch (const UnsupportedConstruct& unsupported) {
      filter_.report_unreadable(position_, unsupported.what());
    }
  }

  // Each node is a 32-bit header word, a key suffix, padding and the value. The word's bits are:
  //
  //   0-1     the size of the padding
  //   2-12    the size of the whole node, in units of 4 bytes
  //   13-21   the length of the prefix shared with the previous key
  //   22-30   the length of the key suffix
  //   31      set if the value starts with a type tag
  void read_block() {
    if (payload_left_ >= max_block_size) throw UnsupportedConstruct{"a block of more than 8 KB"};
    std::string_view rest = take_payload(max_block_size);
    for (bool first = true; !rest.empty(); first = false) {
      position_ = at_offset(offset_ - rest.size());
      const std::uint32_t word = little_endian(rest.substr(0, 4));
      const std::size_t size = word & 0x1FFCU;
      const std::size_t shared = word >> 13U & 0x1FFU;
      const std::size_t suffix_size = word >> 22U & 0x1FFU;
      const std::size_t value_start = 4 + suffix_size + (word & 3U);
      if (size > rest.size() || value_start > size) fail_damaged("a node does not fit its block");
      if (shared > (first ? 0 : key_.size()))
        fail_damaged("a key shares more bytes than the previous key has");
      const std::string_view suffix = rest.substr(4, suffix_size);
      if (suffix <= std::string_view{key_}.substr(shared))
        fail_damaged("the keys are out of order");
      key_.resize(shared);
      key_ += suffix;
      if (shared <= filter_.name().size()) require_name(key_);

      const Ref& ref = keys_.decode(key_, shared);
      const std::string_view value = rest.substr(value_start, size - value_start);
      if (word >> 31U == 0) {
        filter_.emit(ref, value, position_);
      } else if (value != "\7") {  // The tag 7 by itself means that the node has no value.
        filter_.emit(ref, coding_.typed_value(value), position_);
      }
      rest.remove_prefix(size);
    }
  }

  void read_long_value() {
    if (payload_left_ > limits::max_value_bytes)
      throw UnsupportedConstruct{"a value longer than 64 MiB"};
    const Ref& ref = keys_.decode(long_key_, 0);
    filter_.emit(ref, take_payload(payload_left_), position_);
    if (long_values_++ == 0) first_long_global_ = filter_.name();
  }

  void require_name(std::string_view key) const {
    if (key.substr(0, key.find('\0')) != filter_.name())
      fail_damaged("a key belongs to another global");
  }

  [[nodiscard]] std::string in_current_global() const {
    return filter_.name().empty() ? "" : " in ^" + excerpt(filter_.name());
  }

  [[noreturn]] void fail_damaged(std::string_view cause) const {
    input_.fail(position_, "the file is damaged" + in_current_global() + ": " + std::string{cause} +
                               "; copy it again, or " +
                               (filter_.name().empty() ? xml_export_advice()
                                                       : xml_export_advice(filter_.name())));
  }

  Input& input_;
  Buffer& bytes_;
  GlobalFilter filter_;
  BlockCoding coding_{!input_.options().encoding.empty()};
  BlockKeyDecoder keys_{coding_};
  std::uint64_t offset_ = 0;
  FilePosition position_;  // The position of the current record, or of the current node in it.
  Type type_ = Type::signature;
  std::size_t payload_left_ = 0;  // The unread bytes of the current record.
  std::uint8_t sequence_ = 0;
  std::string key_;  // The last key read from a block.
  std::string long_key_;
  std::uint64_t long_values_ = 0;
  std::string first_long_global_;
};

}  // namespace

bool is_block_format(std::string_view start) {
  // A text-mode transfer may have replaced or dropped the zero bytes before the signature.
  return start.starts_with('\6') && (contains(start.substr(0, 10), "~%GOF~") ||
                                     (start.size() > 1 && "\6\0\0\0~%GOF~"sv.starts_with(start)));
}

void read_blocks(Input& input, const Sink& sink) {
  if (!is_block_format(input.bytes().peek(10))) input.fail({}, "not a block-format (%GOF) export");
  input.trust_utf8();
  BlockReader{input, sink}.read();
}

}  // namespace caret::formats
