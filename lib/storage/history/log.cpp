#include "storage/history/log.hpp"

#include <array>
#include <caret/error.hpp>

#include "base/varint.hpp"

namespace caret::storage::history {
namespace {

// A log key is 'c', then the commit (8 bytes), the pass (4) and the block (4), all big-endian.
constexpr std::size_t commit_offset = 1;
constexpr std::size_t pass_offset = 9;
constexpr std::size_t log_key_size = 17;

/// Two blocks of this size fill a run, and each is small enough to be stored inline.
constexpr std::size_t block_size = 1980;

void put_field(std::string& out, std::uint64_t number) {
  std::array<char, detail::max_varint_size> bytes{};
  out.append(bytes.data(), detail::write_varint(bytes.data(), number));
}
void put_field(std::string& out, const std::string& text) {
  put_field(out, text.size());
  out += text;
}
std::string fields(const auto&... each) {
  std::string out;
  (put_field(out, each), ...);
  return out;
}

[[gnu::always_inline]] inline std::uint64_t take_number(std::string_view& rest) {
  const std::optional<std::uint64_t> number = detail::take_varint(rest);
  if (!number) malformed("a number is truncated or too large");
  return *number;
}
[[gnu::always_inline]] inline std::string_view take_bytes(std::string_view& rest,
                                                          std::uint64_t size) {
  if (size > rest.size()) malformed("a field extends past the end of its record");
  const std::string_view bytes{rest.data(), size};
  rest.remove_prefix(size);
  return bytes;
}
void take_field(std::string_view& rest, std::uint64_t& number) { number = take_number(rest); }
void take_field(std::string_view& rest, bool& flag) { flag = take_number(rest) != 0; }
void take_field(std::string_view& rest, std::string& text) {
  text = take_bytes(rest, take_number(rest));
}
/// Decodes the fields in order, and returns the remaining bytes.
std::string_view take_fields(std::string_view rest, auto&... each) {
  (take_field(rest, each), ...);
  return rest;
}

}  // namespace

void malformed(std::string_view reason) {
  throw Error{Errc::damaged, "the history is malformed: " + std::string{reason}};
}

std::string log_key(std::uint64_t commit, std::uint32_t pass, std::uint32_t block) {
  std::string key = "c";
  for (const std::uint64_t word : {commit, std::uint64_t{pass} << 32U | block}) {
    for (unsigned shift = 64; shift > 0; shift -= 8) key += static_cast<char>(word >> (shift - 8));
  }
  return key;
}

std::optional<LogKeyParts> parse_log_key(std::string_view key) {
  if (key == State::key) return std::nullopt;
  if (key.size() != log_key_size || key.front() != 'c') malformed("a log key is invalid");
  return LogKeyParts{.commit = detail::load_ordered<std::uint64_t>(&key[commit_offset]),
                     .pass = detail::load_ordered<std::uint32_t>(&key[pass_offset])};
}

std::optional<Entry> Entry::from(Cursor& log, std::uint64_t commit) {
  if (!log.seek(log_key(commit))) return std::nullopt;
  const std::optional<LogKeyParts> parts = parse_log_key(log.key());
  if (!parts) return std::nullopt;
  if (parts->pass != 0) malformed("a commit has changes but no entry");
  Entry entry;
  entry.point.commit = parts->commit;
  const std::string_view rest = take_fields(log.value(), entry.point.time, entry.point.position,
                                            entry.process, entry.user, entry.program, entry.note);
  if (!rest.empty()) take_fields(rest, entry.lists_all_counters, entry.counter_bytes);
  return entry;
}

std::optional<Entry> Entry::until(Cursor& log, std::uint64_t commit) {
  if (!log.seek_before(log_key(commit, 1))) return std::nullopt;
  const std::optional<LogKeyParts> parts = parse_log_key(log.key());
  return parts ? from(log, parts->commit) : std::nullopt;
}

std::string Entry::encoded() const {
  return fields(point.time, point.position, process, user, program, note,
                lists_all_counters ? 1U : 0U, counter_bytes);
}

void Entry::add_counter(const NodeName& node, CounterSet::Kind kind) {
  counter_bytes += fields(node.first, node.second, static_cast<std::uint64_t>(kind));
}

std::map<NodeName, CounterSet::Kind> Entry::counters() const {
  std::map<NodeName, CounterSet::Kind> all;
  for (std::string_view rest = counter_bytes; !rest.empty();) {
    NodeName node;
    std::uint64_t kind = 0;
    rest = take_fields(rest, node.first, node.second, kind);
    all.emplace(std::move(node), static_cast<CounterSet::Kind>(kind));
  }
  return all;
}

std::optional<State> State::read(View& view) {
  return view.has_history() ? read(view.cursor(history_table)) : std::nullopt;
}

std::optional<State> State::read(Cursor& log) {
  if (!log.find(key)) return std::nullopt;
  State state;
  take_fields(log.value(), state.identity, state.on, state.keep_seconds, state.max_size,
              state.start, state.oldest.commit, state.oldest.time, state.oldest.position,
              state.newest.commit, state.newest.time, state.newest.position);
  return state;
}

std::string State::encoded() const {
  return fields(identity, on ? 1U : 0U, keep_seconds, max_size, start, oldest.commit, oldest.time,
                oldest.position, newest.commit, newest.time, newest.position);
}

CommitPoint State::next(std::uint64_t bytes) const {
  const auto now =
      std::chrono::system_clock::now().time_since_epoch() / std::chrono::microseconds{1};
  const auto clock_time = static_cast<std::uint64_t>(std::max<std::int64_t>(now, 0));
  return {.commit = newest.commit + 1,
          .time = std::max(clock_time, newest.time + 1),
          .position = newest.position + bytes};
}

void State::drop_through(const CommitPoint& last) {
  start = last.position;
  if (last.commit > oldest.commit) oldest = last;
}

bool BlockWriter::add(const Change& change) {
  const bool first = bytes_.empty();
  const std::size_t shared = first ? 0 : detail::common_prefix(last_key(), change.key);
  const std::string_view rest = change.key.substr(shared);
  const std::string_view before = change.before.value_or("");
  const std::string_view after = change.after.value_or("");
  // The sizes of the values are stored plus 1, so that 0 can mean absent.
  const std::array<std::size_t, 4> numbers{shared, rest.size(),
                                           change.before ? before.size() + 1 : 0,
                                           change.after ? after.size() + 1 : 0};
  std::size_t size = rest.size() + before.size() + after.size();
  for (const std::size_t number : numbers) size += detail::varint_size(number);
  if (!first && bytes_.size() + size > block_size) return false;
  if (first) detail::append(bytes_, fields(std::string{change.name_space}));
  char* to = detail::extend(bytes_, size);
  for (const std::size_t number : numbers) to = detail::write_varint(to, number);
  for (const std::string_view part : {rest, before, after}) {
    detail::copy_bytes(to, part);
    to += part.size();
  }
  detail::assign(key_, change.key);
  return true;
}

void BlockReader::open(std::string_view block) {
  rest_ = block;
  change_.name_space = take_bytes(rest_, take_number(rest_));
  key_.clear();
}

bool BlockReader::next() {
  if (rest_.empty()) return false;
  const std::uint64_t shared = take_number(rest_);
  const std::uint64_t suffix_size = take_number(rest_);
  const std::uint64_t before = take_number(rest_);
  const std::uint64_t after = take_number(rest_);
  if (shared > key_.size()) malformed("a key shares more bytes than the previous key has");
  key_.resize(shared, boost::container::default_init);
  detail::append(key_, take_bytes(rest_, suffix_size));
  change_.key = detail::view(key_);
  change_.before = before > 0 ? std::optional{take_bytes(rest_, before - 1)} : std::nullopt;
  change_.after = after > 0 ? std::optional{take_bytes(rest_, after - 1)} : std::nullopt;
  return true;
}

}  // namespace caret::storage::history
