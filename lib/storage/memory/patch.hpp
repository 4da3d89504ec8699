#pragma once

#include <memory>
#include <string>

#include "storage/memory/memory_store.hpp"

namespace caret::storage {

/// Changes to one table that are yet to be committed, and a cursor over the table as they leave it.
class CARET_API Patch final : public Cursor {
 public:
  /// From low to high key. They neither overlap nor touch, and hide only the base's entries.
  using Gaps = boost::container::map<std::string, std::string, std::less<>>;

  Patch() : Patch{std::pmr::new_delete_resource()} {}
  explicit Patch(std::pmr::memory_resource* upstream) : memory_{upstream} {}

  /// Each returns about how much memory it added.
  std::size_t put(std::string_view key, std::string_view value);
  std::size_t erase_range(std::string_view low, std::string_view high);
  void apply(Store& store, Table table) const;
  [[nodiscard]] bool empty() const noexcept { return puts_.empty() && gaps_.empty(); }
  [[nodiscard]] const MemoryTable& puts() const noexcept { return puts_; }
  [[nodiscard]] const Gaps& gaps() const noexcept { return gaps_; }
  [[nodiscard]] Gaps::const_iterator first_gap_reaching(std::string_view key) const;

  /// Lays the patch over `base`, which must last as long as the cursor is used.
  void cover(Cursor& base) noexcept;
  /// The changes between two keys as a patch of their own, or null if there are more than `most`.
  [[nodiscard]] std::unique_ptr<Patch> slice(std::string_view low, std::string_view high,
                                             std::size_t most) const;

  bool next() override;
  bool previous() override;
  void confine(std::string_view low, std::string_view high) override { base_->confine(low, high); }

 private:
  bool lower_bound(std::string_view key) override;
  bool last_below(std::string_view key) override;
  bool locate(std::string_view key) override;
  std::string_view fetch_value() override { return base_->value(); }
  bool settle(bool forward);
  [[nodiscard]] const Gaps::value_type* gap_around(std::string_view key) const;

  // Side by side in the order written, entries are several times faster to make, apply and free.
  std::pmr::monotonic_buffer_resource memory_;
  MemoryTable puts_{&memory_};
  Gaps gaps_;
  Cursor* base_ = nullptr;
  detail::KeyBuffer from_;  // The key that a step starts at.
};

}  // namespace caret::storage
