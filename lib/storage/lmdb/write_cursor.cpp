#include "storage/lmdb/write_cursor.hpp"

#include "storage/core/damage.hpp"
#include "storage/lmdb/layout.hpp"
#include "storage/lmdb/status.hpp"

namespace caret::storage::lmdb {

WriteCursor::WriteCursor(MDB_txn* txn, MDB_dbi tree, std::string_view path,
                         std::optional<pages::TreeCursor> validator, GetOwnership ownership)
    : path_{path}, validator_{std::move(validator)}, ownership_{std::move(ownership)} {
  check(mdb_cursor_open(txn, tree, &cursor_), path_);
}

std::string_view WriteCursor::key() const noexcept { return to_view(key_); }
std::string_view WriteCursor::value() const noexcept { return to_view(value_); }

// Searching with validator_ validates each page on the path to the key, and throws if one is
// damaged.

bool WriteCursor::get(MDB_cursor_op op) {
  if (!found(mdb_cursor_get(cursor_, &key_, &value_, op), path_)) return false;
  if (validator_) validator_->find(key());
  return true;
}

bool WriteCursor::seek(std::string_view key) {
  if (validator_) validator_->validate_around(key, /*siblings=*/false);
  key_ = to_val(key);
  return get(key.empty() ? MDB_FIRST : MDB_SET_RANGE);
}

bool WriteCursor::seek_before(std::string_view key) {
  if (validator_) validator_->validate_around(key, /*siblings=*/false);
  if (key.empty()) return false;
  key_ = to_val(key);
  const bool any_after = found(mdb_cursor_get(cursor_, &key_, nullptr, MDB_SET_RANGE), path_);
  return any_after ? get(MDB_PREV) : last();
}

bool WriteCursor::find(std::string_view key) {
  if (validator_) validator_->find(key);
  key_ = to_val(key);
  return found(mdb_cursor_get(cursor_, &key_, &value_, MDB_SET_KEY), path_);
}

bool WriteCursor::last() {
  if (validator_) validator_->validate_around(std::string(stub_size, max_byte), /*siblings=*/false);
  return get(MDB_LAST);
}

bool WriteCursor::next() {
  if (validator_) validator_->validate_around(key(), /*siblings=*/false);
  return get(MDB_NEXT);
}

bool WriteCursor::previous() {
  if (validator_) validator_->validate_around(key(), /*siblings=*/false);
  return get(MDB_PREV);
}

/// LMDB frees as many pages as an overflow value's header claims, which may be more than the value
/// needs. Throws Damage if one of those extra pages has another owner.
void WriteCursor::validate_spare_pages(std::string_view key) {
  if (!validator_ || !validator_->find(key)) return;
  for (auto [page, end] = validator_->spare_pages(); page < end; ++page) {
    if (!ownership_().has_owner(page)) continue;
    throw Damage{path_, "page " + std::to_string(page) + " is used twice", std::string{key},
                 std::string{key} + '\0'};
  }
}

void WriteCursor::put(std::string_view key, std::string_view value) {
  validate_spare_pages(key);
  // When the new entry is small, LMDB splits a full page by entry count, and fails the whole
  // transaction if the entry then does not fit. That happens only if the entry is larger than the
  // smaller half, which has at least 15 entries of 12 bytes. For a large entry LMDB splits by size
  // instead, so an entry between those two sizes is first stored with a padded value.
  constexpr std::size_t min_half_bytes = 15 * 12;
  constexpr std::size_t split_by_size_bytes = 256;
  const std::size_t size =
      sizeof(pages::EntryHeader) + pages::entry_offset_size + key.size() + value.size();
  if (size >= min_half_bytes && size <= split_by_size_bytes)
    store(key, std::string(split_by_size_bytes, '\0'));
  store(key, value);
}

void WriteCursor::store(std::string_view key, std::string_view value) {
  key_ = to_val(key);
  value_ = to_val(value);
  check(mdb_cursor_put(cursor_, &key_, &value_, 0), path_);
}

void WriteCursor::erase() {
  validate_spare_pages(key());
  if (validator_) validator_->validate_around(key(), /*siblings=*/true);
  check(mdb_cursor_del(cursor_, 0), path_);
}

}  // namespace caret::storage::lmdb
