#include "globals/sieve.hpp"

#include <algorithm>

#include "base/ascii.hpp"
#include "keys/codec.hpp"
#include "storage/core/cursor.hpp"

namespace caret::detail {
namespace {

// No subscript starts with either.
constexpr std::string_view before_all{"\0", 1};
constexpr std::string_view after_all = storage::end_of_keys;

Stretch stretch_of(const Subscript& low, const Subscript& high) {
  return {std::string{low.key()}, std::string{high.key()} + storage::past};
}

/// Those that start with 12 lie from 12 to 13, from 120 to 130, and so on.
std::vector<Stretch> numbers_starting_with(std::string_view prefix) {
  const bool negative = prefix.starts_with('-');
  const std::string_view digits = prefix.substr(negative ? 1 : 0, 18);
  if (digits.find_first_not_of(".0123456789") != std::string_view::npos) return {};
  std::vector<Stretch> all;
  const auto add = [&](const Number& near, const Number& far) {
    all.push_back(negative ? stretch_of(-far, -near) : stretch_of(near, far));
  };
  const std::size_t point = digits.find('.');
  const Number largest = Number::scaled(INT64_MAX, 127);
  Number start = Number::parse(digits);
  if (point != std::string_view::npos) {
    add(start, start + Number::scaled(1, -static_cast<int>(digits.size() - point - 1)));
  } else if (start == 0) {
    add(0, digits.empty() ? largest : 0);
  } else {
    for (Number end = start + 1; all.size() < 20; start = start * 10, end = end * 10) {
      add(start, end);
    }
    add(start, largest);
  }
  if (negative) std::reverse(all.begin(), all.end());
  return all;
}

Stretch strings_starting_with(std::string_view prefix) {
  const Subscript longer{std::string{prefix} + 'x'};  // Which is no number.
  Stretch stretch{std::string{longer.key().substr(0, longer.key().size() - 2)}, {}};
  stretch.high = stretch.low.substr(0, stretch.low.find_last_not_of(storage::past) + 1);
  ++stretch.high.back();
  return stretch;
}

std::vector<Stretch> stretches_of(const Pattern::Level& span) {
  std::vector<Stretch> all{{std::string{before_all}, std::string{after_all}}};
  if (!span.prefix.empty()) {
    all = numbers_starting_with(span.prefix);
    all.push_back(strings_starting_with(span.prefix));
  }
  for (Stretch& one : all) {
    if (span.low) one.low = std::max(one.low, std::string{span.low->key()});
    if (span.high) one.high = std::min(one.high, std::string{span.high->key()} + storage::past);
  }
  std::erase_if(all, [](const Stretch& one) { return one.low >= one.high; });
  return all;
}

bool number_starts_with(std::string_view encoded, std::string_view prefix) {
  KeyBuffer text;
  keys::decode_number(encoded, text);
  return view(text).starts_with(prefix);
}

}  // namespace

void Sieve::add(std::span<const Pattern::Level> levels, bool exact) {
  Rule rule{{}, exact};
  for (const Pattern::Level& span : levels) {
    rule.levels.push_back({stretches_of(span), span.prefix,
                           span.low && span.is_point() && span.prefix.empty(),
                           !span.low && !span.high && span.prefix.empty()});
    if (rule.levels.back().stretches.empty()) return;
  }
  rules_.push_back(std::move(rule));
}

Stretch Sieve::hull() const {
  std::optional<Stretch> all;
  for (const Rule& rule : rules_) {
    std::string stem = root_;
    auto level = rule.levels.begin();
    for (; level != rule.levels.end() && level->is_point; ++level) stem += level->stretches[0].low;
    const Stretch own =
        level != rule.levels.end()
            ? Stretch{stem + level->stretches.front().low, stem + level->stretches.back().high}
            : Stretch{stem, stem + (rule.exact ? '\0' : storage::past)};
    all = all ? Stretch{std::min(all->low, own.low), std::max(all->high, own.high)} : own;
  }
  return all.value_or(Stretch{root_, root_});
}

bool Sieve::hull_is_enough() const {
  if (rules_.size() != 1) return rules_.empty();
  const auto& [levels, exact] = rules_.front();
  if (levels.empty()) return true;
  const Gate& last = levels.back();
  const bool has_numbers = !last.prefix.empty() && keys::is_number(last.stretches.front().low);
  return !exact && !has_numbers &&
         std::all_of(levels.begin(), levels.end() - 1, std::mem_fn(&Gate::is_point));
}

bool Sieve::matches(std::string_view key, bool forward) {
  if (!subtree_.empty() && has_prefix(key, view(subtree_))) return true;
  for (const Rule& rule : rules_) {
    const std::optional<Miss> missed = miss(rule, key, forward);
    if (!missed) return true;
    KeyBuffer& edge = &rule == rules_.data() ? edge_ : other_edge_;
    assign(edge, key.substr(0, missed->kept));
    append(edge, missed->more);
    if (&edge != &edge_ && less(view(edge), view(edge_)) == forward) assign(edge_, view(edge));
  }
  return false;
}

std::optional<Sieve::Miss> Sieve::miss(const Rule& rule, std::string_view key, bool forward) {
  std::size_t at = root_.size();
  for (const Gate& level : rule.levels) {
    const std::string_view rest = key.substr(at);
    if (level.is_open && !rest.empty()) {
      at += keys::measure(rest);
      continue;
    }
    const auto next = std::ranges::find_if(
        level.stretches, [&](const Stretch& one) { return less(rest, one.high); });
    if (next == level.stretches.end() || less(rest, next->low)) {
      if (forward) return Miss{at, next != level.stretches.end() ? next->low : after_all};
      return Miss{at, next != level.stretches.begin() ? (next - 1)->high : std::string_view{}};
    }
    at += keys::measure(rest);
    if (!level.prefix.empty() && keys::is_number(rest) && !number_starts_with(rest, level.prefix)) {
      return Miss{at, forward ? after_all : ""};
    }
  }
  if (rule.exact && at < key.size()) return Miss{at, forward ? after_all : before_all};
  if (!rule.exact) assign(subtree_, key.substr(0, at));
  return std::nullopt;
}

}  // namespace caret::detail
