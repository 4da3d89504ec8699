#include "storage/memory/patch.hpp"

namespace caret::storage {
namespace {

constexpr std::size_t gap_overhead = 104;

}  // namespace

std::size_t Patch::put(std::string_view key, std::string_view value) {
  leave();
  return puts_.put(key, value);
}

std::size_t Patch::erase_range(std::string_view low, std::string_view high) {
  leave();
  std::string first{low};
  std::string last{high};
  auto gap = first_gap_reaching(low);
  for (; gap != gaps_.end() && gap->first <= high; gap = gaps_.erase(gap)) {
    first = std::min(first, gap->first);
    last = std::max(last, gap->second);
  }
  gaps_.emplace_hint(gap, std::move(first), std::move(last));
  puts_.erase_range(low, high);
  return low.size() + high.size() + gap_overhead;
}

void Patch::apply(Store& store, Table table) const {
  for (const auto& [low, high] : gaps_) store.erase_range(table, low, high);
  for (auto put = puts_.scan(); !put.done(); put.advance())
    store.put(table, put.key(), put.value());
}

void Patch::cover(Cursor& base) noexcept {
  base_ = &base;
  leave();
}

std::unique_ptr<Patch> Patch::slice(std::string_view low, std::string_view high,
                                    std::size_t most) const {
  auto part = std::make_unique<Patch>();
  std::size_t count = 0;
  for (auto gap = first_gap_reaching(low); gap != gaps_.end() && gap->first < high; ++gap) {
    if (++count > most) return nullptr;
    part->gaps_.insert(*gap);
  }
  for (auto put = puts_.scan(low); !put.done() && put.key() < high; put.advance()) {
    if (++count > most) return nullptr;
    part->put(put.key(), put.value());
  }
  return part;
}

bool Patch::next() {
  detail::assign(from_, key());
  puts_.seek_after(detail::view(from_));
  base_->seek_after(detail::view(from_));
  return settle(true);
}

bool Patch::previous() {
  detail::assign(from_, key());
  return last_below(detail::view(from_));
}

bool Patch::lower_bound(std::string_view key) {
  puts_.seek(key);
  base_->seek(key);
  return settle(true);
}

bool Patch::last_below(std::string_view key) {
  puts_.seek_before(key);
  base_->seek_before(key);
  return settle(false);
}

bool Patch::locate(std::string_view key) {
  if (puts_.find(key)) return land(puts_.key(), puts_.value());
  if (gap_around(key) == nullptr && base_->find(key)) return land(base_->key(), {});
  return leave();
}

/// Takes the base out of any gap, and lands on the nearer of the two candidates.
bool Patch::settle(bool forward) {
  while (base_->valid()) {
    const auto* gap = gap_around(base_->key());
    if (gap == nullptr) break;
    forward ? base_->seek(gap->second) : base_->seek_before(gap->first);
  }
  const bool from_puts =
      puts_.valid() &&
      (!base_->valid() || (forward ? puts_.key() <= base_->key() : puts_.key() >= base_->key()));
  if (from_puts) return land(puts_.key(), puts_.value());
  return base_->valid() ? land(base_->key(), {}) : leave();
}

Patch::Gaps::const_iterator Patch::first_gap_reaching(std::string_view key) const {
  const auto after = gaps_.upper_bound(key);
  return after != gaps_.begin() && std::prev(after)->second >= key ? std::prev(after) : after;
}

const Patch::Gaps::value_type* Patch::gap_around(std::string_view key) const {
  const auto gap = first_gap_reaching(key);
  return gap != gaps_.end() && gap->first <= key && key < gap->second ? &*gap : nullptr;
}

}  // namespace caret::storage
