#include "storage/history/past.hpp"

#include <algorithm>
#include <map>
#include <memory_resource>
#include <span>

#include "storage/core/format.hpp"
#include "storage/history/commit_points.hpp"
#include "storage/history/commit_reader.hpp"
#include "storage/memory/memory_store.hpp"

namespace caret::storage::history {
namespace {

/// A key and its past value, stored back to back. `value_size` is `absent` if the key did not
/// exist.
struct OldValue {
  static constexpr std::uint32_t absent = UINT32_MAX;
  [[nodiscard]] std::string_view key() const { return {bytes, key_size}; }
  [[nodiscard]] std::string_view value() const { return {bytes + key_size, value_size}; }

  const char* bytes;
  std::uint32_t key_size;
  std::uint32_t value_size;
};

/// A cursor on a table's past contents: sorted old values overlaid on the current table.
class PastCursor final : public Cursor {
 public:
  PastCursor(std::span<const OldValue> old_values, std::unique_ptr<Cursor> current)
      : old_values_{old_values}, current_{std::move(current)} {}

  bool next() override {
    if (!forward_) {
      const std::string from{key()};
      return lower_bound(from) && next();
    }
    skip(key());
    return land_on_nearer();
  }
  bool previous() override {
    if (forward_) return last_below(std::string{key()});
    skip(key());
    return land_on_nearer();
  }

 private:
  bool lower_bound(std::string_view key) override { return seek_both(key, /*forward=*/true); }
  bool last_below(std::string_view key) override { return seek_both(key, /*forward=*/false); }
  std::string_view fetch_value() override { return current_->value(); }

  bool seek_both(std::string_view key, bool forward) {
    invalidate();
    forward_ = forward;
    boundary_ = std::ranges::lower_bound(old_values_, key, {}, &OldValue::key);
    if (forward) {
      current_->seek(key);
    } else {
      current_->seek_before(key);
    }
    return land_on_nearer();
  }

  [[nodiscard]] const OldValue* next_old_value() const {
    if (forward_) return boundary_ != old_values_.end() ? &*boundary_ : nullptr;
    return boundary_ != old_values_.begin() ? &boundary_[-1] : nullptr;
  }

  /// Steps past `key` in the old values and in the current table, wherever it is the next key.
  void skip(std::string_view key) {
    invalidate();
    const OldValue* const old = next_old_value();
    if (old != nullptr && detail::same_bytes(old->key(), key)) boundary_ += forward_ ? 1 : -1;
    if (!current_->valid() || !detail::same_bytes(current_->key(), key)) return;
    if (forward_) {
      current_->next();
    } else {
      current_->previous();
    }
  }

  /// Moves to the nearer of the next old value and the current table's key. An old value wins a
  /// tie, and keys that did not exist yet are skipped.
  bool land_on_nearer() {
    for (const OldValue* old = next_old_value(); old != nullptr; old = next_old_value()) {
      const std::string_view key = old->key();
      if (current_->valid()) {
        const bool current_is_nearer =
            forward_ ? detail::less(current_->key(), key) : detail::less(key, current_->key());
        if (current_is_nearer) break;
      }
      if (old->value_size != OldValue::absent) return set_position(key, old->value());
      skip(key);
    }
    return current_->valid() && set_position(current_->key(), {});
  }

  std::span<const OldValue> old_values_;
  std::span<const OldValue>::iterator boundary_{};  // Separates visited from unvisited old values.
  std::unique_ptr<Cursor> current_;
  bool forward_ = true;
};

class PastReader final : public Reader {
 public:
  PastReader(std::shared_ptr<Reader> current, std::uint64_t commit) : current_{std::move(current)} {
    State state = require_enabled_state(*current_);
    const CommitPoint point = point_of_commit(*current_, commit);
    CommitReader changes{*current_};
    std::string name;
    std::vector<OldValue>* old_values = &old_values_[name];
    while (state.newest.commit > commit) {
      ++commit;
      changes.open(commit);
      while (const Change* change = changes.next()) {
        if (change->name_space != name) {
          name = change->name_space;
          old_values = &old_values_[name];
        }
        old_values->push_back(copy_old_value(change->key, change->before));
      }
    }
    for (auto& [space, all] : old_values_) keep_earliest(all);

    Cursor& log = current_->cursor(history_table);
    for (log.seek(log_key(point.commit + 1)); log.valid() && parse_log_key(log.key()); log.next()) {
      history_overlay_.push_back(copy_old_value(log.key(), {}));
    }
    state.newest = point;
    history_overlay_.push_back(copy_old_value(State::key, state.encoded()));
    set_version(~point.commit);  // No real commit has this version number.
  }

  void acquire(bool /*long_lived*/) override {}
  void release() noexcept override {}
  [[nodiscard]] bool has_history() override { return true; }

  Cursor& cursor(Table table) override {
    std::unique_ptr<Cursor>& cached = cursors_[table];
    if (!cached) cached = open_cursor(table);
    return *cached;
  }

  /// Finds the current table by namespace name, because the namespace may since have been dropped,
  /// or recreated in another table.
  std::unique_ptr<Cursor> open_cursor(Table table) override {
    if (table == catalog_table || table == history_table) {
      return std::make_unique<PastCursor>(
          table == catalog_table ? old_values_[""] : history_overlay_,
          current_->open_cursor(table));
    }
    const std::string name = namespace_of_table(*open_cursor(catalog_table), table).value_or("?");
    const auto number = current_->get(catalog_table, std::string{namespace_prefix} + name);
    if (!number)
      return std::make_unique<PastCursor>(old_values_[name], std::make_unique<MemoryTable>());
    const auto current_table = static_cast<Table>(std::stoul(std::string{*number}));
    return std::make_unique<PastCursor>(old_values_[name], current_->open_cursor(current_table));
  }

 private:
  OldValue copy_old_value(std::string_view key, std::optional<std::string_view> value) {
    auto* const bytes =
        static_cast<char*>(memory_.allocate(key.size() + value.value_or("").size(), 1));
    detail::copy_bytes(bytes, key);
    if (value) detail::copy_bytes(bytes + key.size(), *value);
    return {.bytes = bytes,
            .key_size = static_cast<std::uint32_t>(key.size()),
            .value_size = value ? static_cast<std::uint32_t>(value->size()) : OldValue::absent};
  }

  /// Sorts by key, and keeps only the value logged first for each key.
  static void keep_earliest(std::vector<OldValue>& all) {
    const auto before = [](const OldValue& a, const OldValue& b) {
      return detail::less(a.key(), b.key());
    };
    const auto same = [](const OldValue& a, const OldValue& b) {
      return detail::same_bytes(a.key(), b.key());
    };
    if (!std::is_sorted(all.begin(), all.end(), before))
      std::stable_sort(all.begin(), all.end(), before);
    all.erase(std::unique(all.begin(), all.end(), same), all.end());
  }

  std::shared_ptr<Reader> current_;
  std::pmr::monotonic_buffer_resource memory_;
  std::map<std::string, std::vector<OldValue>> old_values_;  // By namespace.
  std::vector<OldValue> history_overlay_;                    // For the history table.
  std::map<Table, std::unique_ptr<Cursor>> cursors_;
};

}  // namespace

std::shared_ptr<Reader> as_of(std::shared_ptr<Reader> current, std::uint64_t commit) {
  return std::make_shared<PastReader>(std::move(current), commit);
}

}  // namespace caret::storage::history
