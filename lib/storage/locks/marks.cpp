#include "storage/locks/marks.hpp"

#include <unistd.h>

#include <algorithm>

#include "base/bytes.hpp"

namespace caret::storage::locks {
namespace {

using Kind = Head::Kind;

std::uint64_t stir(std::uint64_t bits) noexcept {
  bits *= 0x9E3779B97F4A7C15U;
  bits = (bits ^ bits >> 32U) * 0xD6E8FEB86659FD93U;
  return bits ^ bits >> 32U;
}

/// A child's hash, from its parent's and its own bytes.
[[gnu::always_inline]] inline std::uint64_t hash_on(std::uint64_t hash,
                                                    std::string_view bytes) noexcept {
  for (; bytes.size() >= sizeof hash; bytes.remove_prefix(sizeof hash))
    hash = stir(hash ^ detail::load<std::uint64_t>(bytes.data()));
  return stir(hash ^ (detail::head_of(bytes) | bytes.size()));
}

void fill(std::span<Field<std::uint64_t>> words, std::string_view& rest) noexcept {
  for (Field<std::uint64_t>& word : words) {
    word = detail::head_of(rest);
    rest.remove_prefix(std::min(rest.size(), sizeof word));
  }
}

void append(std::string& name, std::span<const Field<std::uint64_t>> words) {
  for (const std::uint64_t bits : words) {
    for (unsigned left = 64; left > 0; left -= 8) name += static_cast<char>(bits >> (left - 8));
  }
}

}  // namespace

void trace(const Cells& cells, const Claim& claim, Steps& steps) {
  std::uint64_t hash = cells.seed();
  std::size_t done = 0;
  for (const std::size_t size : claim.ancestors) {
    hash = hash_on(hash, claim.name.substr(done, size - done));
    steps.push_back({hash, claim.shared ? Role::above_shared : Role::above_exclusive, {}});
    done = size;
  }
  hash = hash_on(hash, claim.name.substr(done));
  steps.push_back({hash, claim.shared ? Role::shared : Role::exclusive, claim.name});
}

std::optional<std::string> name_of(const Cells& cells, Sighting mark) {
  const Mark& cell = cells.at<Mark>(mark.index);
  const std::uint32_t pulse = cell.pulse;
  const std::size_t size = cell.size;
  std::string name;
  append(name, cell.words);
  for (Index next = cell.link; name.size() < size && next != 0;) {
    const Text& text = cells.at<Text>(next);
    append(name, text.words);
    next = text.link;
  }
  if (size == 0 || cell.head.load() != mark.head || cell.pulse != pulse) return std::nullopt;
  return name.size() >= size && cell.size == size ? std::optional{name.substr(0, size)}
                                                  : std::nullopt;
}

Marks::Marks(Cells& cells, bool vital, Index locker)
    : cells_{cells},
      vital_{vital},
      index_{cells.take({Kind::owner, locker, cells.member()},
                        stir(cells.member() + std::bit_cast<std::uintptr_t>(this)), vital)} {
  owner().link = 0;
  owner().ticket = 0;
  owner().process = getpid();
}

Index Marks::find(Head head, const Step& step) const noexcept {
  Index found = 0;
  cells_.each_near(step.hash, [&](Index index) {
    if (cells_.at(index).head.load() == head) found = index;
  });
  return found;
}

Index Marks::place(Head head, const Step& step) {
  const Index index = cells_.take(head, step.hash, vital_);
  Mark& mark = cells_.at<Mark>(index);
  mark.link = 0;
  mark.count = 0;
  mark.high = static_cast<std::uint32_t>(step.hash >> 32U);
  try {
    if (!step.name.empty()) store_name(mark, step);
  } catch (...) {
    remove(index);
    throw;
  }
  return index;
}

void Marks::store_name(Mark& mark, const Step& step) {
  std::string_view rest = step.name;
  fill(mark.words, rest);
  for (Cell* last = &mark; !rest.empty();) {
    const std::uint64_t anywhere = stir(stir(step.hash + index_) + rest.size());
    const Index index = cells_.take({Kind::text, index_}, anywhere, vital_);
    Text& text = cells_.at<Text>(index);
    text.link = 0;
    fill(text.words, rest);
    std::exchange(last, &text)->link = index;
  }
  mark.size = static_cast<std::uint16_t>(step.name.size());
}

void Marks::remove(Index mark) noexcept {
  Index next = cells_.at(mark).link;
  cells_.vacate(mark);
  while (next != 0) {
    Cell& text = cells_.at(next);
    next = text.link;
    text.head.store(Head{}, std::memory_order_release);
  }
}

void Marks::hold(std::span<const Step> steps) {
  std::size_t done = 0;
  try {
    for (const Step& step : steps) {
      const Head head = head_for(Kind::held, step);
      const Index known = held_ > 0 && step.name.empty() ? find(head, step) : 0;
      Mark& mark = cells_.at<Mark>(known != 0 ? known : place(head, step));
      mark.count = mark.count + 1;
      ++held_;
      ++done;
    }
  } catch (...) {
    let_go(steps.first(done));
    throw;
  }
}

void Marks::let_go(std::span<const Step> steps) noexcept {
  for (const Step& step : steps) {
    const Index index = find(head_for(Kind::held, step), step);
    if (index == 0) continue;
    Mark& mark = cells_.at<Mark>(index);
    --held_;
    mark.count = mark.count - 1;
    if (mark.count > 0) continue;
    remove(index);
    wake_behind(step);
  }
}

void Marks::want(std::span<const Step> steps) {
  owner().ticket = cells_.next_ticket();
  for (const Step& step : steps) {
    const Head head = head_for(Kind::wanted, step);
    if (find(head, step) != 0) continue;
    const Index index = place(head, step);
    cells_.at<Mark>(index).count = Index{owner().link};
    owner().link = index;
  }
}

void Marks::stop_wanting() noexcept {
  while (const Index first = owner().link) {
    owner().link = Index{cells_.at<Mark>(first).count};
    remove(first);
  }
  owner().ticket = 0;
}

void Marks::wake_behind(const Step& step) const noexcept {
  each_mark(cells_, step.hash, [&](Sighting mark) {
    if (mark.head.kind() == Kind::wanted && clash(mark.head.role(), step.role) &&
        cells_.at<Owner>(mark.head.owner()).blocker == index_) {
      cells_.wake(mark.head.owner());
    }
  });
}

}  // namespace caret::storage::locks
