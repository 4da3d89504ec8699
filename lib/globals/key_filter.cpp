#include "globals/key_filter.hpp"

#include <algorithm>

#include "base/ascii.hpp"
#include "base/decimal.hpp"
#include "keys/codec.hpp"
#include "storage/core/cursor.hpp"

namespace caret::detail {
namespace {

// These sort before and after every encoded subscript.
constexpr std::string_view before_all{"\0", 1};
constexpr std::string_view after_all = storage::end_of_keys;

KeyRange range_of(const Subscript& low, const Subscript& high) {
  return {std::string{low.key()}, std::string{high.key()} + storage::max_byte};
}

/// Returns ranges that cover every number whose text starts with `prefix`, and possibly some
/// others. For "12", they run from 12 to 13, from 120 to 130, and so on.
std::vector<KeyRange> numbers_starting_with(std::string_view prefix) {
  constexpr std::size_t max_ranges = 20;
  const bool negative = prefix.starts_with('-');
  const std::string_view digits = prefix.substr(negative ? 1 : 0, max_safe_digits);
  if (digits.find_first_not_of(".0123456789") != std::string_view::npos) return {};
  std::vector<KeyRange> all;
  const auto add = [&](const Number& near, const Number& far) {
    all.push_back(negative ? range_of(-far, -near) : range_of(near, far));
  };
  const std::size_t point = digits.find('.');
  const Number largest = Number::scaled(INT64_MAX, max_exponent);
  Number start = Number::parse(digits);
  if (point != std::string_view::npos) {
    add(start, start + Number::scaled(1, -static_cast<int>(digits.size() - point - 1)));
  } else if (start == 0) {
    add(0, digits.empty() ? largest : 0);
  } else {
    for (Number end = start + 1; all.size() < max_ranges; start = start * 10, end = end * 10) {
      add(start, end);
    }
    add(start, largest);
  }
  if (negative) std::reverse(all.begin(), all.end());
  return all;
}

KeyRange strings_starting_with(std::string_view prefix) {
  // Appending 'x' forces the string encoding. The 'x' and the terminator are then removed again.
  const Subscript longer{std::string{prefix} + 'x'};
  KeyRange range{std::string{longer.key().substr(0, longer.key().size() - 2)}, {}};
  range.high = range.low.substr(0, range.low.find_last_not_of(storage::max_byte) + 1);
  ++range.high.back();
  return range;
}

std::vector<KeyRange> ranges_of(const Pattern::Level& level) {
  std::vector<KeyRange> all{{std::string{before_all}, std::string{after_all}}};
  if (!level.prefix.empty()) {
    all = numbers_starting_with(level.prefix);
    all.push_back(strings_starting_with(level.prefix));
  }
  for (KeyRange& range : all) {
    if (level.low) range.low = std::max(range.low, std::string{level.low->key()});
    if (level.high)
      range.high = std::min(range.high, std::string{level.high->key()} + storage::max_byte);
  }
  std::erase_if(all, [](const KeyRange& range) { return range.low >= range.high; });
  return all;
}

bool number_starts_with(std::string_view encoded, std::string_view prefix) {
  KeyBuffer text;
  keys::decode_number(encoded, text);
  return view(text).starts_with(prefix);
}

}  // namespace

void KeyFilter::add(std::span<const Pattern::Level> levels, bool exact) {
  Rule rule{.levels = {}, .exact = exact};
  for (const Pattern::Level& level : levels) {
    rule.levels.push_back({.ranges = ranges_of(level),
                           .prefix = level.prefix,
                           .is_point = level.low && level.is_point() && level.prefix.empty(),
                           .matches_all = !level.low && !level.high && level.prefix.empty()});
    // A pattern with a level that nothing matches is dropped.
    if (rule.levels.back().ranges.empty()) return;
  }
  rules_.push_back(std::move(rule));
}

KeyRange KeyFilter::bounding_range() const {
  std::optional<KeyRange> all;
  for (const Rule& rule : rules_) {
    std::string fixed_prefix = root_;
    auto level = rule.levels.begin();
    for (; level != rule.levels.end() && level->is_point; ++level)
      fixed_prefix += level->ranges[0].low;
    KeyRange own{fixed_prefix, fixed_prefix};
    if (level != rule.levels.end()) {
      own.low += level->ranges.front().low;
      own.high += level->ranges.back().high;
    } else {
      own.high += rule.exact ? '\0' : storage::max_byte;
    }
    all = all ? KeyRange{std::min(all->low, own.low), std::max(all->high, own.high)} : own;
  }
  return all.value_or(KeyRange{root_, root_});
}

bool KeyFilter::bounding_range_is_exact() const {
  if (rules_.size() != 1) return rules_.empty();
  const auto& [levels, exact] = rules_.front();
  if (levels.empty()) return true;
  const CompiledLevel& last = levels.back();
  const bool has_numbers = !last.prefix.empty() && keys::is_number(last.ranges.front().low);
  return !exact && !has_numbers &&
         std::all_of(levels.begin(), levels.end() - 1, std::mem_fn(&CompiledLevel::is_point));
}

bool KeyFilter::matches(std::string_view key, bool forward) {
  if (!matched_subtree_.empty() && has_prefix(key, view(matched_subtree_))) return true;
  for (const Rule& rule : rules_) {
    const std::optional<Mismatch> mismatch = find_mismatch(rule, key, forward);
    if (!mismatch) return true;
    // The cursor may skip only as far as the nearest of the rules' targets.
    const bool is_first_rule = &rule == rules_.data();
    KeyBuffer& target = is_first_rule ? skip_target_ : other_target_;
    assign(target, key.substr(0, mismatch->prefix_size));
    append(target, mismatch->suffix);
    if (is_first_rule) continue;
    const bool is_nearer = less(view(target), view(skip_target_)) == forward;
    if (is_nearer) assign(skip_target_, view(target));
  }
  return false;
}

std::optional<KeyFilter::Mismatch> KeyFilter::find_mismatch(const Rule& rule, std::string_view key,
                                                            bool forward) {
  std::size_t at = root_.size();
  for (const CompiledLevel& level : rule.levels) {
    const std::string_view rest = key.substr(at);
    if (level.matches_all && !rest.empty()) {
      at += keys::measure(rest);
      continue;
    }
    const auto next = std::ranges::find_if(
        level.ranges, [&](const KeyRange& range) { return less(rest, range.high); });
    if (next == level.ranges.end() || less(rest, next->low)) {
      if (forward) return Mismatch{at, next != level.ranges.end() ? next->low : after_all};
      return Mismatch{at, next != level.ranges.begin() ? (next - 1)->high : std::string_view{}};
    }
    at += keys::measure(rest);
    if (!level.prefix.empty() && keys::is_number(rest) && !number_starts_with(rest, level.prefix)) {
      return Mismatch{at, forward ? after_all : ""};
    }
  }
  if (rule.exact && at < key.size()) return Mismatch{at, forward ? after_all : before_all};
  if (!rule.exact) assign(matched_subtree_, key.substr(0, at));
  return std::nullopt;
}

}  // namespace caret::detail
