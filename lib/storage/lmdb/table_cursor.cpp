#include "storage/lmdb/table_cursor.hpp"

#include <algorithm>

#include "storage/lmdb/status.hpp"

namespace caret::storage::lmdb {
namespace {

/// The big-endian number after `number`.
std::string successor(std::string_view number) {
  std::string next{number};
  for (auto byte = next.rbegin(); byte != next.rend(); ++byte) {
    *byte = static_cast<char>(*byte + 1);
    if (*byte != 0) break;
  }
  return next;
}

std::string_view to_view(const std::array<char, bucket_size>& bucket) {
  return {bucket.data(), bucket.size()};
}

}  // namespace

TableCursor::TableCursor(MDB_txn* txn, bool writable, MDB_dbi table, MDB_dbi long_table,
                         std::string_view path)
    : txn_{txn}, long_table_{long_table}, writable_{writable}, path_{path} {
  check(mdb_cursor_open(txn, table, &levels_[0].cursor), path_);
}

TableCursor::~TableCursor() {
  if (writable_) return;
  for (const Level& level : levels_) mdb_cursor_close(level.cursor);
}

void TableCursor::renew() {
  leave();
  for (const Level& level : levels_) {
    if (level.cursor != nullptr) check(mdb_cursor_renew(txn_, level.cursor), path_);
  }
}

bool TableCursor::move(MDB_cursor_op op) {
  const bool forward = op == MDB_NEXT;
  passed_ = forward && depth_ == 0 ? key() : std::string_view{};
  // Leaves mostly follow each other in the file, so a walk fetches the next while it reads this
  // one.
  constexpr std::uintptr_t leaf_size = 4096;
  const std::uintptr_t ahead = reinterpret_cast<std::uintptr_t>(key().data()) + leaf_size;
  __builtin_prefetch(reinterpret_cast<void*>(ahead));  // NOLINT(*-int-to-ptr): it may be invalid.
  if (depth_ != 0) [[unlikely]]
    return settle_long(depth_, step(depth_, op), forward);
  return settle(0, get(0, op), forward);
}

bool TableCursor::lower_bound(std::string_view key) {
  // A recursive walk keeps asking for the node that it has just looked ahead to.
  if (valid() && !passed_.empty() && key <= this->key() && passed_ < key) return true;
  return search(key, true);
}

inline bool TableCursor::get(std::size_t depth, MDB_cursor_op op) {
  Level& level = levels_[depth];
  leave();
  return found(mdb_cursor_get(level.cursor, &level.key, &level.value, op), path_);
}

/// Fails at the end of the level's bucket.
bool TableCursor::step(std::size_t depth, MDB_cursor_op op) {
  return get(depth, op) &&
         (depth == 0 ||
          lmdb::to_view(levels_[depth].key).starts_with(to_view(levels_[depth].bucket)));
}

/// To the level's first entry from `probe` on, or to its last one before that.
bool TableCursor::search_level(std::size_t depth, std::string_view probe, bool forward) {
  const MDB_cursor_op op = probe.empty() ? MDB_FIRST : MDB_SET_RANGE;
  levels_[depth].key = to_val(probe);
  return forward ? step(depth, op) : step(depth, get(depth, op) ? MDB_PREV : MDB_LAST);
}

/// Takes as much of `rest` as the level can hold, and returns the LMDB key for it.
std::string_view TableCursor::probe(std::size_t depth, std::string_view& rest) {
  const std::string_view part = rest.substr(0, depth == 0 ? stub_size : stub_size - bucket_size);
  rest.remove_prefix(part.size());
  if (depth == 0) return part;
  return probe_.assign(to_view(levels_[depth].bucket)).append(part);
}

void TableCursor::enter_bucket(std::size_t depth, std::string_view number) {
  if (depth == most_levels || number.size() != bucket_size) fail(MDB_CORRUPTED, path_);
  Level& level = levels_[depth];
  std::copy(number.begin(), number.end(), level.bucket.begin());
  if (level.cursor == nullptr) check(mdb_cursor_open(txn_, long_table_, &level.cursor), path_);
}

bool TableCursor::search(std::string_view key, bool forward) {
  passed_ = {};
  for (std::size_t depth = 0;; ++depth) {
    const std::string_view part = probe(depth, key);
    levels_[depth].key = to_val(part);
    if (part.size() < stub_size || !get(depth, MDB_SET_KEY)) {
      return settle(depth, search_level(depth, part, forward), forward);
    }
    enter_bucket(depth + 1, lmdb::to_view(levels_[depth].value));
  }
}

bool TableCursor::locate(std::string_view key) {
  if (key.size() >= stub_size) return Cursor::locate(key);
  passed_ = {};
  levels_[0].key = to_val(key);
  return get(0, MDB_SET_KEY) && settle(0, true, true);
}

/// Lands on the entry that a level has moved to, if it found one and that is no stub.
inline bool TableCursor::settle(std::size_t depth, bool present, bool forward) {
  const Level& top = levels_[0];
  if (depth != 0 || !present || top.key.mv_size == stub_size) [[unlikely]] {
    return settle_long(depth, present, forward);
  }
  depth_ = 0;
  return land(lmdb::to_view(top.key), lmdb::to_view(top.value));
}

/// Climbs out of buckets that have ended and down through stubs, until it is on a real entry.
[[gnu::noinline]] bool TableCursor::settle_long(std::size_t depth, bool present, bool forward) {
  while (!present || levels_[depth].key.mv_size == stub_size) {
    if (present) {
      enter_bucket(depth + 1, lmdb::to_view(levels_[depth].value));
      const std::string_view bucket = to_view(levels_[++depth].bucket);
      present = search_level(depth, forward ? std::string{bucket} : successor(bucket), forward);
    } else if (depth == 0) {
      return leave();
    } else {
      present = step(--depth, forward ? MDB_NEXT : MDB_PREV);
    }
  }
  depth_ = depth;
  passed_ = {};  // It may lie in whole_key_.
  whole_key_ = lmdb::to_view(levels_[0].key);
  for (std::size_t i = 1; i <= depth; ++i) {
    whole_key_ += lmdb::to_view(levels_[i].key).substr(bucket_size);
  }
  return land(whole_key_, lmdb::to_view(levels_[depth].value));
}

void TableCursor::put(std::string_view key, std::string_view value) {
  leave();
  for (std::size_t depth = 0;; ++depth) {
    Level& level = levels_[depth];
    const std::string_view part = probe(depth, key);
    const auto store = [&](std::string_view bytes) {
      level.key = to_val(part);
      level.value = to_val(bytes);
      check(mdb_cursor_put(level.cursor, &level.key, &level.value, 0), path_);
    };
    if (part.size() < stub_size) return store(value);
    level.key = to_val(part);
    if (get(depth, MDB_SET_KEY)) {
      enter_bucket(depth + 1, lmdb::to_view(level.value));
    } else {
      const std::string bucket = new_bucket(depth);
      store(bucket);
      enter_bucket(depth + 1, bucket);
    }
  }
}

/// A number above every bucket's, also above the one at `depth`, which may still be empty.
std::string TableCursor::new_bucket(std::size_t depth) {
  const std::string_view own = to_view(levels_[depth].bucket);
  enter_bucket(depth + 1, own);
  if (!get(depth + 1, MDB_LAST)) return successor(own);
  return successor(std::max(own, lmdb::to_view(levels_[depth + 1].key).substr(0, bucket_size)));
}

void TableCursor::erase() {
  leave();
  // A bucket that this empties takes its stub with it.
  for (std::size_t depth = depth_;; --depth) {
    check(mdb_cursor_del(levels_[depth].cursor, 0), path_);
    if (depth == 0 || search_level(depth, to_view(levels_[depth].bucket), true)) return;
  }
}

}  // namespace caret::storage::lmdb
