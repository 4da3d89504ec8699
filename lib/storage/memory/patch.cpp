#include "storage/memory/patch.hpp"

#include <algorithm>
#include <boost/container/small_vector.hpp>

namespace caret::storage {

std::string_view Patch::copy(std::string_view bytes) {
  char* const copied = static_cast<char*>(arena_.take(bytes.size() + 1));
  detail::copy_bytes(copied, bytes);
  return {copied, bytes.size()};
}

void Patch::erase_range(std::string_view low, std::string_view high) {
  invalidate();
  puts_.erase_range(low, high);
  auto old = first_tombstone_reaching(low);
  if (old != tombstones_.end() && old->low <= low && high <= old->high) return;
  high = copy(high);
  low = high.starts_with(low) ? high.substr(0, low.size()) : copy(low);
  for (; old != tombstones_.end() && old->low <= high; old = tombstones_.erase(old)) {
    low = std::min(low, old->low);
    high = std::max(high, old->high);
  }
  tombstones_.insert(old, {low, high});
}

bool Patch::append(const Patch& later, std::string_view low, std::string_view high,
                   std::size_t& budget) {
  for (auto erased = later.first_tombstone_reaching(low);
       erased != later.tombstones_.end() && erased->low < high; ++erased) {
    if (budget == 0) return false;
    --budget;
    erase_range(erased->low, erased->high);
  }
  for (auto entry = later.puts_.scan(low); !entry.done() && entry.key() < high; entry.advance()) {
    if (budget == 0) return false;
    --budget;
    put(entry.key(), entry.value());
  }
  return true;
}

void Patch::append(const Patch& later) {
  std::size_t budget = SIZE_MAX;
  append(later, "", end_of_keys, budget);
}

void Patch::clear() noexcept {
  invalidate();
  puts_.clear();
  tombstones_.clear();
}

bool Patch::erases_table() const noexcept {
  return !tombstones_.empty() && tombstones_.begin()->low.empty() &&
         tombstones_.begin()->high >= end_of_keys;
}

Patch::Tombstones::const_iterator Patch::first_tombstone_reaching(std::string_view key) const {
  const auto after = tombstones_.upper_bound({key, {}});
  return after != tombstones_.begin() && std::prev(after)->high >= key ? std::prev(after) : after;
}

const RangeTombstone* Patch::tombstone_at(std::string_view key) const {
  if (tombstones_.empty()) return nullptr;
  const auto found = first_tombstone_reaching(key);
  return found != tombstones_.end() && found->low <= key && key < found->high ? &*found : nullptr;
}

bool Patch::next() {
  detail::assign(from_, key());
  puts_.seek_after(detail::view(from_));
  base_->seek_after(detail::view(from_));
  return land_on_nearer(/*forward=*/true);
}

bool Patch::previous() {
  detail::assign(from_, key());
  return last_below(detail::view(from_));
}

bool Patch::lower_bound(std::string_view key) {
  puts_.seek(key);
  base_->seek(key);
  return land_on_nearer(/*forward=*/true);
}

bool Patch::last_below(std::string_view key) {
  puts_.seek_before(key);
  base_->seek_before(key);
  return land_on_nearer(/*forward=*/false);
}

bool Patch::find_exact(std::string_view key) {
  if (puts_.find(key)) return set_position(puts_.key(), puts_.value());
  if (tombstone_at(key) == nullptr && base_->find(key)) return set_position(base_->key(), {});
  return invalidate();
}

/// Moves to whichever of puts_ and base_ comes first in the direction of travel. A put wins a tie.
bool Patch::land_on_nearer(bool forward) {
  if (!tombstones_.empty()) skip_erased(forward);
  if (!puts_.valid()) return base_->valid() ? set_position(base_->key(), {}) : invalidate();
  if (base_->valid()) {
    const bool base_is_nearer =
        forward ? detail::less(base_->key(), puts_.key()) : detail::less(puts_.key(), base_->key());
    if (base_is_nearer) return set_position(base_->key(), {});
  }
  return set_position(puts_.key(), puts_.value());
}

/// Moves the base cursor past keys that tombstones hide. Draining a queue leaves one tombstone per
/// entry, and every seek starts before the first of them, which would take quadratic time. Each
/// tombstone therefore caches where the skip ended, as in path compression. The tombstones cannot
/// be merged instead, because that would erase keys that another writer inserts between them.
void Patch::skip_erased(bool forward) {
  const auto skip_target = [forward](const RangeTombstone* erased) -> std::string_view& {
    return forward ? erased->skip_high : erased->skip_low;
  };
  boost::container::small_vector<const RangeTombstone*, 8> skipped;
  while (base_->valid()) {
    const RangeTombstone* const erased = tombstone_at(base_->key());
    if (erased == nullptr) break;
    if (erased->skip_epoch != skip_epoch_) {
      erased->skip_epoch = skip_epoch_;
      erased->skip_low = erased->low;
      erased->skip_high = erased->high;
    }
    skipped.push_back(erased);
    if (forward) {
      base_->seek(erased->skip_high);
    } else {
      base_->seek_before(erased->skip_low);
    }
  }
  for (const RangeTombstone* erased : skipped) skip_target(erased) = skip_target(skipped.back());
}

}  // namespace caret::storage
