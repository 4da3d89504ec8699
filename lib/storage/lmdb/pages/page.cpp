#include "storage/lmdb/pages/page.hpp"

#include <lmdb.h>

#include <bit>
#include <caret/error.hpp>
#include <limits>
#include <utility>

#include "storage/core/damage.hpp"

namespace caret::storage::lmdb::pages {
namespace {

constexpr std::uint32_t lmdb_magic = 0xBEEFC0DE;

bool is_page_size(std::size_t size) {
  return std::has_single_bit(size) && size >= min_page_size && size <= max_page_size;
}

/// Bytes past the end of the file are read as zeros.
Meta read_meta(const os::Descriptor& file, std::size_t offset) {
  std::array<char, sizeof(Meta)> bytes{};
  static_cast<void>(file.read(offset, bytes));
  return std::bit_cast<Meta>(bytes);
}

std::array<Meta, 2> read_both(const os::Descriptor& file) {
  const Meta first = read_meta(file, 0);
  return {first, is_page_size(first.page_size()) ? read_meta(file, first.page_size()) : Meta{}};
}

bool is_valid_meta(const Meta& meta, PageNumber number) {
  constexpr unsigned tree_flags = 0x7E;  // The other bits record how the file was first opened.
  return meta.header.number == number && meta.header.kind == PageKind::meta &&
         meta.magic == lmdb_magic && meta.version == 1 && is_page_size(meta.page_size()) &&
         (meta.free_list.flags & tree_flags) == MDB_INTEGERKEY &&
         meta.last_page + 1 >= first_data_page &&
         meta.last_page < std::numeric_limits<off_t>::max() / meta.page_size();
}

/// Describes what is wrong with the meta pages, as text to follow the file's name. Returns "" if
/// they are valid.
std::string meta_error(const std::array<Meta, 2>& metas, std::uint64_t file_size) {
  const auto& [even, odd] = metas;
  if (file_size == 0) return "is empty, so it is not a CaretDB database";
  if (even.magic != lmdb_magic)
    return "is not a CaretDB database, or has lost its first page; if it is an export, load it "
           "into one";
  const std::size_t page_size = is_page_size(even.page_size()) ? even.page_size() : min_page_size;
  if (file_size < page_size * 2) {
    return "is truncated: it has only " + std::to_string(file_size) + " bytes";
  }
  if (!is_valid_meta(even, 0)) return "is damaged: page 0 is not a valid header";
  if (!is_valid_meta(odd, 1) || odd.page_size() != even.page_size()) {
    return "is damaged: page 1 is not a valid header";
  }
  if (even.commit == 0 && odd.commit == 0) return "is not a CaretDB database";
  if (even.commit % 2 != 0 || (odd.commit != even.commit + 1 && odd.commit + 1 != even.commit) ||
      odd.commit >= std::numeric_limits<std::int64_t>::max()) {
    return "is damaged: pages 0 and 1 do not hold successive commits";
  }
  return {};
}

}  // namespace

std::optional<FreePages> FreePages::read(std::string_view key, std::string_view value,
                                         const Meta& meta) {
  constexpr std::size_t word = sizeof(PageNumber);
  if (key.size() != word || value.size() < word) return std::nullopt;
  const auto commit = record_at<std::uint64_t>(key);
  const auto count = record_at<std::uint64_t>(value);
  if (commit == 0 || commit > meta.commit || count >= value.size() / word) return std::nullopt;
  return FreePages{value.substr(word, count * word), meta.last_page};
}

std::vector<Meta> valid_metas(const os::Descriptor& file) {
  std::vector<Meta> metas;
  if (const Meta first = read_meta(file, 0); is_valid_meta(first, 0)) metas.push_back(first);
  for (std::size_t size = min_page_size; is_page_size(size); size *= 2) {
    const Meta second = read_meta(file, size);
    if (!is_valid_meta(second, 1) || second.page_size() != size) continue;
    if (!metas.empty() && metas.front().page_size() != size) metas.clear();
    metas.push_back(second);
    break;
  }
  return metas;
}

bool has_lmdb_header(const os::Descriptor& file) {
  const Meta meta = read_meta(file, 0);
  return meta.header.number == 0 && meta.header.kind == PageKind::meta && meta.magic == lmdb_magic;
}

std::array<Meta, 2> read_metas(const os::Descriptor& file) {
  // A concurrent commit may be writing one of them, so repeat until two reads agree.
  std::array<Meta, 2> metas = read_both(file);
  for (std::array<Meta, 2> before{}; std::memcmp(&before, &metas, sizeof metas) != 0;) {
    before = std::exchange(metas, read_both(file));
  }
  const std::string error = meta_error(metas, file.size());
  if (!error.empty()) {
    // With no valid header left, only a lock file shows that this was a database.
    const bool was_database =
        !valid_metas(file).empty() || (file.size() > 0 && os::status_of(file.name() + "-lock"));
    const Remedy remedy = was_database ? Remedy::salvage : Remedy::none;
    throw RemediableError{Errc::damaged, excerpt(file.name()) + ' ' + error, remedy};
  }
  if (metas[0].commit > metas[1].commit) std::swap(metas[0], metas[1]);
  return metas;
}

}  // namespace caret::storage::lmdb::pages
