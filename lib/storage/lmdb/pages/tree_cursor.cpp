#include "storage/lmdb/pages/tree_cursor.hpp"

#include "storage/core/damage.hpp"
#include "storage/lmdb/layout.hpp"

namespace caret::storage::lmdb::pages {

[[gnu::always_inline]] inline TreeCursor::Entry TreeCursor::entry(std::size_t level,
                                                                  std::size_t index) const {
  const char* const page = path_[level].page;
  const std::size_t key =
      detail::load<std::uint16_t>(page + sizeof(PageHeader) + index * entry_offset_size) +
      sizeof(EntryHeader);
  if (key > commit_.page_size()) fail(level, "an entry starts outside the page");
  const auto header = detail::load<EntryHeader>(page + key - sizeof(EntryHeader));
  if (key + header.key_size > commit_.page_size()) fail(level, "an entry ends outside the page");
  return {header, {page + key, header.key_size}};
}

bool TreeCursor::seek(std::string_view key) {
  if (!descend(key, /*before=*/false)) return false;
  const PathStep& leaf = path_[tree_.depth - 1];
  return leaf.index < leaf.count ? load_entry() : load_from_adjacent_leaf(/*forward=*/true);
}

bool TreeCursor::seek_before(std::string_view key) {
  return descend(key, /*before=*/true) && previous();
}

bool TreeCursor::find(std::string_view key) {
  if (!descend(key, /*before=*/false)) return false;
  const std::size_t level = tree_.depth - 1U;
  const PathStep& leaf = path_[level];
  return leaf.index < leaf.count && entry(level, leaf.index).key == key && load_entry();
}

bool TreeCursor::last() {
  if (tree_.depth == 0 && tree_.root == no_page) return false;
  descend_edge(0, /*first=*/false);
  return load_entry();
}

void TreeCursor::validate_around(std::string_view key, bool siblings) {
  if (!descend(key, /*before=*/false)) return;
  const PathStep leaf = path_[tree_.depth - 1];
  for (const bool forward : {false, true}) {
    const bool stays_on_leaf = forward ? leaf.index + 1 < leaf.count : leaf.index > 0;
    if (stays_on_leaf && !siblings) continue;
    TreeCursor{*this}.move_to_adjacent_leaf(forward);
    for (std::size_t level = 1; siblings && level + 1 < tree_.depth; ++level) {
      TreeCursor sibling{*this};
      PathStep& parent = sibling.path_[level - 1];
      // Below 0 the index wraps around, and so is also out of range.
      parent.index = forward ? parent.index + 1 : parent.index - 1;
      if (parent.index < parent.count) sibling.enter(level);
    }
  }
}

/// Descends to a leaf, and stops at its first key at or after `key`, or at its end. If `key` equals
/// a branch's separator, `before` selects the child to the left of it. Returns false if the tree is
/// empty.
bool TreeCursor::descend(std::string_view key, bool before) {
  if (tree_.depth == 0 && tree_.root == no_page) return false;
  for (std::size_t level = 0;; ++level) {
    PathStep& step = enter(level);
    const bool leaf = level + 1 == tree_.depth;
    const auto is_before_target = [&](std::size_t index) {
      const std::string_view other = entry(level, index).key;
      return leaf || before ? detail::less(other, key) : !detail::less(key, other);
    };
    // A branch's first key is not used.
    std::size_t passed = leaf ? 0 : 1;
    for (std::size_t end = step.count; passed < end;) {
      const std::size_t middle = (passed + end) / 2;
      if (is_before_target(middle)) {
        passed = middle + 1;
      } else {
        end = middle;
      }
    }
    step.index = leaf ? passed : passed - 1;
    if (leaf) return true;
  }
}

/// Moves to the nearest entry of the next or previous leaf. Returns false if there is no such leaf.
bool TreeCursor::move_to_adjacent_leaf(bool forward) {
  for (std::size_t level = tree_.depth - 1U; level-- > 0;) {
    PathStep& step = path_[level];
    if (forward ? step.index + 1 == step.count : step.index == 0) continue;
    step.index = forward ? step.index + 1 : step.index - 1;
    descend_edge(level + 1, forward);
    return true;
  }
  return false;
}

void TreeCursor::descend_edge(std::size_t level, bool first) {
  do {
    PathStep& step = enter(level);
    step.index = first ? 0 : step.count - 1;
  } while (++level < tree_.depth);
}

PageNumber TreeCursor::number_at(std::size_t level) const {
  return level == 0 ? tree_.root : entry(level - 1, path_[level - 1].index).header.child();
}

/// Returns why the page cannot be used as one of this kind, or null if it can.
inline const char* TreeCursor::page_error(PageNumber number, PageKind kind) const {
  if (number < first_data_page || number >= commit_.end()) return "there is no such page";
  const auto header = detail::load<PageHeader>(commit_.page(number));
  if (header.number != number) return "the page does not carry its own number";
  if (header.kind != kind) return "the page is of the wrong kind";
  return commit_.is_free(number) ? "the page is listed as free" : nullptr;
}

TreeCursor::PathStep& TreeCursor::enter(std::size_t level) {
  if (tree_.depth == 0 || tree_.depth > max_tree_depth) fail(0, "the tree's depth is invalid");
  const PageNumber number = number_at(level);
  const PageKind kind = level + 1 == tree_.depth ? PageKind::leaf : PageKind::branch;
  if (const char* error = page_error(number, kind)) fail(level, error);
  const auto header = detail::load<PageHeader>(commit_.page(number));
  if (header.lower < sizeof header + entry_offset_size || header.lower > commit_.page_size()) {
    fail(level, "its count of entries is invalid");
  }
  path_[level] = {.page = commit_.page(number),
                  .count = (header.lower - sizeof header) / entry_offset_size,
                  .index = 0};
  if (validated_ != nullptr && !validated_->contains(number)) {
    validate_page(level);
    validated_->insert(number);
  }
  return path_[level];
}

void TreeCursor::validate_page(std::size_t level) const {
  const PathStep& step = path_[level];
  const auto header = detail::load<PageHeader>(step.page);
  const bool leaf = header.kind == PageKind::leaf;
  const bool has_integer_keys =
      tree_.flags != 0;  // The free list's keys are integers, and so are not in byte order.
  const Bounds bounds = bounds_of(level);
  std::string_view last = bounds.low;
  std::size_t filled = 0;
  for (std::size_t index = 0; index < step.count; ++index) {
    const auto [found, key] = entry(level, index);
    const std::size_t size = sizeof found + key.size() + (leaf ? found.stored_size() : 0);
    const auto start = static_cast<std::size_t>(key.data() - step.page) - sizeof found;
    if (start < header.upper || start + size > commit_.page_size() || key.size() > stub_size ||
        (leaf && found.kind > EntryKind::overflow)) {
      fail(level, "an entry is malformed");
    }
    filled += size + size % 2;
    if (has_integer_keys || (index == 0 && !leaf)) continue;
    if (index == 0 ? detail::less(key, last) : !detail::less(last, key)) {
      fail(level, "its keys are out of order");
    }
    last = key;
  }
  if (!has_integer_keys && bounds.high && last >= *bounds.high)
    fail(level, "its keys are out of order");
  if (header.lower % 2 != 0 || header.lower > header.upper ||
      header.upper + filled != commit_.page_size()) {
    fail(level, "its count of entries is wrong");
  }
}

bool TreeCursor::load_entry() {
  const std::size_t level = tree_.depth - 1U;
  const auto [header, key] = entry(level, path_[level].index);
  const char* const stored = key.data() + key.size();
  const auto offset = static_cast<std::size_t>(stored - path_[level].page);
  if (key.empty() || offset + header.stored_size() > commit_.page_size()) {
    fail(level, "an entry ends outside the page");
  }
  key_ = key;
  spare_pages_ = {};
  value_ = header.kind == EntryKind::overflow
               ? overflow(detail::load<PageNumber>(stored), header.size)
               : std::string_view{stored, header.size};
  return true;
}

std::string_view TreeCursor::overflow(PageNumber first, std::size_t size) {
  // A reader is about to checksum the whole run, so prefetch it, to overlap those cache misses with
  // the one on the page header. A validating cursor may never read the value.
  constexpr std::size_t cache_line = 64;
  if (validated_ == nullptr && first < commit_.end() && size < commit_.page_size()) {
    for (std::size_t at = 0; at < size; at += cache_line)
      __builtin_prefetch(commit_.page(first) + at);
  }
  const char* error = page_error(first, PageKind::overflow);
  if (error == nullptr) {
    const std::uint64_t pages = detail::load<PageHeader>(commit_.page(first)).overflow_pages();
    const std::uint64_t needed = overflow_pages_for(size, commit_.page_size());
    spare_pages_ = {first + needed, first + pages};
    if (pages >= needed && first + pages <= commit_.end()) {
      return {commit_.page(first) + sizeof(PageHeader), size};
    }
    error = "the value's count of pages is wrong";
  }
  throw Damage{commit_.name(), "page " + std::to_string(first) + ": " + error, std::string{key_},
               std::string{key_} + '\0'};
}

TreeCursor::Bounds TreeCursor::bounds_of(std::size_t level) const {
  Bounds bounds;
  for (std::size_t above = 0; above < level; ++above) {
    const PathStep& step = path_[above];
    if (step.index > 0) bounds.low = entry(above, step.index).key;
    if (step.index + 1 < step.count) bounds.high = entry(above, step.index + 1).key;
  }
  return bounds;
}

void TreeCursor::fail(std::size_t level, const char* problem) const {
  const Bounds bounds = bounds_of(level);
  throw Damage{commit_.name(), "page " + std::to_string(number_at(level)) + ": " + problem,
               std::string{bounds.low}, std::string{bounds.high.value_or(end_of_keys)}};
}

}  // namespace caret::storage::lmdb::pages
