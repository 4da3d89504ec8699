#pragma once

#include <boost/container/map.hpp>
#include <memory>
#include <string>

#include "storage/memory/patch.hpp"

namespace caret::storage {

/// Writes gathered in memory, read as if they had been made in the view beneath.
class Batch final : public Store {
 public:
  /// `base` must last as long as the batch is read or written.
  void cover(View& base);
  /// Makes the writes in `store`.
  void apply(Store& store);
  void clear() noexcept;

  [[nodiscard]] std::size_t bytes() const noexcept { return bytes_; }
  /// See Patch::slice().
  [[nodiscard]] std::unique_ptr<Patch> slice(Table table, std::string_view low,
                                             std::string_view high, std::size_t most) const;

  Cursor& cursor(Table table) override;
  void put(Table table, std::string_view key, std::string_view value) override;
  void erase(Table table, std::string_view key) override;
  void erase_range(Table table, std::string_view low, std::string_view high) override;

 private:
  struct Changes {
    std::string epoch;
    Patch patch;
  };
  Patch& patch(Table table);
  void forget_dropped(View& view);

  boost::container::map<Table, Changes> tables_;
  View* base_ = nullptr;
  std::size_t bytes_ = 0;
};

}  // namespace caret::storage
