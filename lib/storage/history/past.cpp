#include "storage/history/past.hpp"

#include <algorithm>
#include <map>
#include <memory_resource>
#include <span>

#include "storage/core/format.hpp"
#include "storage/history/commit_reader.hpp"
#include "storage/history/moments.hpp"
#include "storage/memory/memory_store.hpp"

namespace caret::storage::history {
namespace {

/// A key, and after it the value that it had.
struct Former {
  static constexpr std::uint32_t absent = UINT32_MAX;
  [[nodiscard]] std::string_view key() const { return {bytes, key_size}; }
  [[nodiscard]] std::string_view value() const { return {bytes + key_size, value_size}; }

  const char* bytes;
  std::uint32_t key_size;
  std::uint32_t value_size;
};

class PastCursor final : public Cursor {
 public:
  PastCursor(std::span<const Former> formers, std::unique_ptr<Cursor> now)
      : formers_{formers}, now_{std::move(now)} {}

  bool next() override {
    if (!forward_) {
      const std::string from{key()};
      return lower_bound(from) && next();
    }
    pass(key());
    return settle();
  }
  bool previous() override {
    if (forward_) return last_below(std::string{key()});
    pass(key());
    return settle();
  }

 private:
  bool lower_bound(std::string_view key) override { return start(key, true); }
  bool last_below(std::string_view key) override { return start(key, false); }
  std::string_view fetch_value() override { return now_->value(); }

  bool start(std::string_view key, bool forward) {
    leave();
    forward_ = forward;
    edge_ = std::ranges::lower_bound(formers_, key, {}, &Former::key);
    forward ? now_->seek(key) : now_->seek_before(key);
    return settle();
  }

  [[nodiscard]] const Former* former() const {
    if (forward_) return edge_ != formers_.end() ? &*edge_ : nullptr;
    return edge_ != formers_.begin() ? &edge_[-1] : nullptr;
  }

  /// Moves whichever of the two stands on `key`.
  void pass(std::string_view key) {
    leave();
    if (former() != nullptr && detail::same_bytes(former()->key(), key)) edge_ += forward_ ? 1 : -1;
    if (now_->valid() && detail::same_bytes(now_->key(), key))
      forward_ ? now_->next() : now_->previous();
  }

  bool settle() {
    for (const Former* old = former(); old != nullptr; old = former()) {
      const std::string_view key = old->key();
      if (now_->valid() &&
          (forward_ ? detail::less(now_->key(), key) : detail::less(key, now_->key())))
        break;
      if (old->value_size != Former::absent) return land(key, old->value());
      pass(key);
    }
    return now_->valid() && land(now_->key(), {});
  }

  std::span<const Former> formers_;
  std::span<const Former>::iterator edge_{};  // Between those passed and those to come.
  std::unique_ptr<Cursor> now_;
  bool forward_ = true;
};

class Past final : public Reader {
 public:
  Past(std::shared_ptr<Reader> now, std::uint64_t commit) : now_{std::move(now)} {
    State state = running_state(*now_);
    const Moment moment = moment_of(*now_, commit);
    CommitReader changes{*now_};
    std::string name;
    std::vector<Former>* formers = &formers_[name];
    while (state.newest.commit > commit) {
      changes.open(++commit);
      while (const Change* change = changes.next()) {
        if (change->name_space != name) formers = &formers_[name = change->name_space];
        formers->push_back(keep(change->key, change->before));
      }
    }
    for (auto& [space, all] : formers_) keep_earliest(all);

    Cursor& log = now_->cursor(history_table);
    for (log.seek(log_key(moment.commit + 1)); log.valid() && place_of(log.key()); log.next()) {
      unlogged_.push_back(keep(log.key(), {}));
    }
    state.newest = moment;
    unlogged_.push_back(keep(State::key, state.encoded()));
    set_version(~moment.commit);  // No real commit has that number.
  }

  void acquire(bool /*lasting*/) override {}
  void release() noexcept override {}
  [[nodiscard]] bool has_history() override { return true; }

  Cursor& cursor(Table table) override {
    std::unique_ptr<Cursor>& own = cursors_[table];
    return *(own ? own : own = open_cursor(table));
  }

  /// A namespace may have been dropped since, or made again in another table.
  std::unique_ptr<Cursor> open_cursor(Table table) override {
    if (table == catalog_table || table == history_table) {
      return std::make_unique<PastCursor>(table == catalog_table ? formers_[""] : unlogged_,
                                          now_->open_cursor(table));
    }
    const std::string name = namespace_with(*open_cursor(catalog_table), table).value_or("?");
    const auto number = now_->get(catalog_table, std::string{namespace_prefix} + name);
    return std::make_unique<PastCursor>(
        formers_[name],
        number ? now_->open_cursor(static_cast<Table>(std::stoul(std::string{*number})))
               : std::make_unique<MemoryTable>());
  }

 private:
  Former keep(std::string_view key, std::optional<std::string_view> value) {
    auto* const bytes =
        static_cast<char*>(memory_.allocate(key.size() + value.value_or("").size(), 1));
    detail::copy_bytes(bytes, key);
    if (value) detail::copy_bytes(bytes + key.size(), *value);
    return {bytes, static_cast<std::uint32_t>(key.size()),
            value ? static_cast<std::uint32_t>(value->size()) : Former::absent};
  }

  static void keep_earliest(std::vector<Former>& all) {
    const auto before = [](const Former& a, const Former& b) {
      return detail::less(a.key(), b.key());
    };
    const auto same = [](const Former& a, const Former& b) {
      return detail::same_bytes(a.key(), b.key());
    };
    if (!std::is_sorted(all.begin(), all.end(), before))
      std::stable_sort(all.begin(), all.end(), before);
    all.erase(std::unique(all.begin(), all.end(), same), all.end());
  }

  std::shared_ptr<Reader> now_;
  std::pmr::monotonic_buffer_resource memory_;
  std::map<std::string, std::vector<Former>> formers_;  // By namespace.
  std::vector<Former> unlogged_;                        // For the history itself.
  std::map<Table, std::unique_ptr<Cursor>> cursors_;
};

}  // namespace

std::shared_ptr<Reader> as_of(std::shared_ptr<Reader> now, std::uint64_t commit) {
  return std::make_shared<Past>(std::move(now), commit);
}

}  // namespace caret::storage::history
