#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "storage/core/findings.hpp"
#include "storage/lmdb/pages/page.hpp"
#include "storage/lmdb/pages/page_set.hpp"

namespace caret::storage::lmdb::pages {

/// The state that the walks of one commit's trees share. `claimed` holds the pages seen so far.
struct WalkContext {
  const os::Descriptor& file;
  Meta meta;
  Findings& findings;
  PageSet claimed{};
};

/// Verifies one B-tree, and adds its pages to WalkContext::claimed. It does not descend below a
/// damaged page.
class TreeWalk {
 public:
  struct Entry {
    std::string_view key;
    std::string_view value;
    PageNumber page;
  };
  using EntryCallback = std::function<void(const Entry&)>;
  /// The free list has integers as keys, and the directory has Trees as values.
  enum class Role { table, free_list, directory };

  TreeWalk(WalkContext& context, std::string name, const Tree& tree, Role role = Role::table)
      : context_{context}, name_{std::move(name)}, tree_{tree}, role_{role} {}

  /// Visits the entries in key order. Returns false if it found damage, in which case some entries
  /// may have been skipped.
  bool run(const EntryCallback& visit);
  /// Records a problem with a page of this tree, and returns false.
  bool report(PageNumber page, const std::string& problem);
  /// The tree, with the counts of pages and entries that run() found.
  [[nodiscard]] const Tree& counted() const noexcept { return counted_; }

 private:
  struct Slot {
    EntryHeader header;
    std::string_view key;
    std::string_view rest;
  };
  /// A page's keys must be from `low` up to, not including, `high`.
  struct Bounds {
    std::optional<std::string_view> low;
    std::optional<std::string_view> high;
  };

  void descend(PageNumber number, unsigned height, const Bounds& bounds,
               const EntryCallback& visit);
  bool claim(PageNumber number);
  bool load(PageNumber number, PageKind kind, std::string& page);
  bool parse(std::string_view page, std::vector<Slot>& slots);
  bool verify_keys(PageNumber number, std::span<const Slot> slots, const Bounds& bounds);
  void visit_entry(PageNumber number, const Slot& slot, const EntryCallback& visit);
  bool load_overflow(PageNumber first, std::size_t size);
  [[nodiscard]] bool less(std::string_view a, std::string_view b) const;

  WalkContext& context_;
  std::string name_;
  Tree tree_;
  Role role_;
  Tree counted_{};
  std::string overflow_;
  bool intact_ = true;
};

}  // namespace caret::storage::lmdb::pages
