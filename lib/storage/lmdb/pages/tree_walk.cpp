#include "storage/lmdb/pages/tree_walk.hpp"

#include <algorithm>
#include <caret/error.hpp>

#include "storage/lmdb/layout.hpp"

namespace caret::storage::lmdb::pages {
namespace {

const char* kind_name(PageKind kind) {
  if (kind == PageKind::overflow) return "an overflow page";
  return kind == PageKind::leaf ? "a leaf" : "a branch";
}

}  // namespace

bool TreeWalk::report(PageNumber page, const std::string& problem) {
  const std::string location = page == no_page ? "" : ", page " + std::to_string(page);
  const Remedy remedy = name_ == "table history" ? Remedy::forget_history : Remedy::salvage;
  context_.findings.add(name_ + location + ": " + problem, remedy);
  intact_ = false;
  return false;
}

bool TreeWalk::run(const EntryCallback& visit) {
  if ((role_ != Role::free_list && tree_.flags != 0) || tree_.depth > max_tree_depth ||
      (tree_.depth == 0) != (tree_.root == no_page)) {
    return report(no_page, "its root, depth or flags are invalid");
  }
  counted_ = tree_;
  counted_.branch_pages = counted_.leaf_pages = counted_.overflow_pages = counted_.entries = 0;
  if (tree_.depth > 0) descend(tree_.root, tree_.depth, {}, visit);
  if (intact_ && counted_ != tree_) report(no_page, "its counts of pages and entries are wrong");
  return intact_;
}

void TreeWalk::descend(PageNumber number, unsigned height, const Bounds& bounds,
                       const EntryCallback& visit) {
  const bool leaf = height == 1;
  std::string page;
  std::vector<Slot> slots;
  if (!load(number, leaf ? PageKind::leaf : PageKind::branch, page) || !parse(page, slots)) return;
  // A branch's first key is not used.
  if (!verify_keys(number, std::span{slots}.subspan(leaf ? 0 : 1), bounds)) return;
  ++(leaf ? counted_.leaf_pages : counted_.branch_pages);
  for (std::size_t i = 0; i < slots.size(); ++i) {
    if (leaf) {
      visit_entry(number, slots[i], visit);
    } else {
      const Bounds inner{i == 0 ? bounds.low : slots[i].key,
                         i + 1 == slots.size() ? bounds.high : slots[i + 1].key};
      descend(slots[i].header.child(), height - 1, inner, visit);
    }
  }
}

bool TreeWalk::claim(PageNumber number) {
  if (number < first_data_page || number > context_.meta.last_page) {
    return report(number, "there is no such page");
  }
  if (!context_.claimed.insert(number)) return report(number, "the page is used twice");
  return true;
}

bool TreeWalk::load(PageNumber number, PageKind kind, std::string& page) {
  if (!claim(number)) return false;
  page.resize(context_.meta.page_size());
  if (!context_.file.read(number * page.size(), page)) {
    return report(number, "the file is truncated before this page");
  }
  const auto header = record_at<PageHeader>(page);
  if (header.number != number) return report(number, "the page does not carry its own number");
  if (header.kind != kind) return report(number, std::string{"it should be "} + kind_name(kind));
  return true;
}

/// Parses a page's entries. They must fill the end of the page exactly, or LMDB's next write to it
/// could go out of bounds.
bool TreeWalk::parse(std::string_view page, std::vector<Slot>& slots) {
  const auto header = record_at<PageHeader>(page);
  const bool leaf = header.kind == PageKind::leaf;
  const std::size_t fewest = leaf || role_ == Role::free_list ? 1 : 2;
  if (header.lower < sizeof header + fewest * entry_offset_size || header.lower % 2 != 0 ||
      header.lower > header.upper || header.upper > page.size()) {
    return report(header.number, "its count of entries or its free space is invalid");
  }
  std::vector<std::pair<std::size_t, std::size_t>> extents;
  extents.reserve(header.lower / entry_offset_size);
  slots.reserve(header.lower / entry_offset_size);
  for (std::size_t at = sizeof header; at < header.lower; at += entry_offset_size) {
    const std::size_t start = record_at<std::uint16_t>(page, at);
    const std::size_t key = start + sizeof(EntryHeader);
    if (key > page.size()) return report(header.number, "an entry starts outside the page");
    const auto entry = record_at<EntryHeader>(page, start);
    const std::size_t rest = key + entry.key_size;
    const std::size_t end = rest + (leaf ? entry.stored_size() : 0);
    if (end > page.size()) return report(header.number, "an entry ends outside the page");
    slots.push_back({entry, page.substr(key, entry.key_size), page.substr(rest, end - rest)});
    extents.emplace_back(start, end + end % 2);
  }
  std::sort(extents.begin(), extents.end());
  std::size_t edge = header.upper;
  bool contiguous = true;
  for (const auto& [start, end] : extents) {
    if (start != edge) contiguous = false;
    edge = end;
  }
  if (contiguous && edge == page.size()) return true;
  return report(header.number, "its entries overlap or leave gaps");
}

bool TreeWalk::verify_keys(PageNumber number, std::span<const Slot> slots, const Bounds& bounds) {
  for (std::size_t i = 0; i < slots.size(); ++i) {
    const std::string_view key = slots[i].key;
    const bool valid_size = role_ == Role::free_list ? key.size() == sizeof(std::uint64_t)
                                                     : !key.empty() && key.size() <= stub_size;
    if (!valid_size) {
      return report(number, "a key has " + std::to_string(key.size()) + " bytes");
    }
    const bool follows =
        i > 0 ? less(slots[i - 1].key, key) : !bounds.low || !less(key, *bounds.low);
    if (!follows || (bounds.high && !less(key, *bounds.high))) {
      return report(number, "the key " + excerpt(key) + " is out of order");
    }
  }
  return true;
}

void TreeWalk::visit_entry(PageNumber number, const Slot& slot, const EntryCallback& visit) {
  ++counted_.entries;
  const EntryKind kind = slot.header.kind;
  if (kind == (role_ == Role::directory ? EntryKind::tree : EntryKind::plain)) {
    visit({slot.key, slot.rest, number});
  } else if (kind != EntryKind::overflow || role_ == Role::directory) {
    report(number, "the entry " + excerpt(slot.key) + " is of the wrong kind");
  } else if (load_overflow(record_at<PageNumber>(slot.rest), slot.header.size)) {
    visit({slot.key, std::string_view{overflow_}.substr(sizeof(PageHeader), slot.header.size),
           number});
  }
}

bool TreeWalk::load_overflow(PageNumber first, std::size_t size) {
  if (!load(first, PageKind::overflow, overflow_)) return false;
  const std::size_t page_size = overflow_.size();
  const std::uint64_t pages = record_at<PageHeader>(overflow_).overflow_pages();
  if (pages * page_size < sizeof(PageHeader) + size) {
    return report(first, "the range of overflow pages is too short for its value");
  }
  if (first + pages > context_.file.size() / page_size) {
    return report(first, "the range of overflow pages goes past the end of the file");
  }
  for (std::uint64_t i = 1; i < pages; ++i) {
    if (!claim(first + i)) return false;
  }
  counted_.overflow_pages += pages;
  overflow_.resize(std::max(page_size, sizeof(PageHeader) + size));
  if (context_.file.read((first + 1) * page_size, std::span{overflow_}.subspan(page_size)))
    return true;
  return report(first, "the file is truncated within this range of overflow pages");
}

bool TreeWalk::less(std::string_view a, std::string_view b) const {
  if (role_ != Role::free_list) return a < b;
  return record_at<std::uint64_t>(a) < record_at<std::uint64_t>(b);
}

}  // namespace caret::storage::lmdb::pages
