#pragma once

#include <array>
#include <boost/container/map.hpp>
#include <memory>
#include <string>

#include "storage/core/counter_set.hpp"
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
  /// It holds for later batches too.
  void annotate(std::string_view note) override { note_ = note; }
  CounterSet* counters() override { return &counters_; }

 private:
  struct Changes {
    Changes(std::string_view table_epoch, std::pmr::memory_resource* memory)
        : epoch{table_epoch}, patch{memory} {}
    std::string epoch;
    Patch patch;
  };
  Patch& patch(Table table);
  void forget_dropped(View& view);

  // Kept from batch to batch, since fresh pages cost more than the writes that fill them. Only the
  // part that has been used takes up memory.
  using Room = std::array<std::byte, std::size_t{16} << 20U>;
  std::unique_ptr<Room> room_ = std::make_unique_for_overwrite<Room>();
  std::pmr::monotonic_buffer_resource memory_{room_.get(), sizeof(Room),
                                              std::pmr::new_delete_resource()};
  boost::container::map<Table, Changes> tables_;
  std::string note_;
  CounterSet counters_;
  View* base_ = nullptr;
  std::size_t bytes_ = 0;
};

}  // namespace caret::storage
