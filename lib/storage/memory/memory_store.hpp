#pragma once

#include <caret/export.h>

#include <boost/container/map.hpp>
#include <functional>
#include <memory_resource>
#include <string>

#include "storage/core/store.hpp"

namespace caret::storage {

/// One table in memory, which is also its own cursor.
class CARET_API MemoryTable final : public Cursor {
 public:
  using Text = std::pmr::string;
  using Entries =
      boost::container::map<Text, Text, std::less<>,
                            std::pmr::polymorphic_allocator<std::pair<const Text, Text>>>;

  explicit MemoryTable(std::pmr::memory_resource* memory = std::pmr::new_delete_resource())
      : entries_{Entries::allocator_type{memory}} {}

  [[nodiscard]] const Entries& entries() const noexcept { return entries_; }
  /// Returns whether the key is new.
  bool put(std::string_view key, std::string_view value);
  void erase(std::string_view key);
  void erase_range(std::string_view low, std::string_view high);

  bool next() override { return stand(std::next(at_)); }
  bool previous() override { return stand_before(at_); }

 private:
  bool lower_bound(std::string_view key) override { return stand(entries_.lower_bound(key)); }
  bool last_below(std::string_view key) override { return stand_before(entries_.lower_bound(key)); }
  bool stand(const Entries::iterator& at);
  bool stand_before(const Entries::iterator& at);

  Entries entries_;
  Entries::iterator at_;
};

/// Tables in memory, each made on first use.
class MemoryStore final : public Store {
 public:
  Cursor& cursor(Table table) override { return tables_[table]; }
  void put(Table table, std::string_view key, std::string_view value) override {
    tables_[table].put(key, value);
  }
  void erase(Table table, std::string_view key) override { tables_[table].erase(key); }
  void erase_range(Table table, std::string_view low, std::string_view high) override {
    tables_[table].erase_range(low, high);
  }

 private:
  boost::container::map<Table, MemoryTable> tables_;
};

}  // namespace caret::storage
