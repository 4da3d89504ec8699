#include "command/verb.hpp"

#include <fmt/core.h>

#include <caret/error.hpp>
#include <charconv>

namespace caret::cli {
namespace {

/// Splits "-c, --command LINE..." into {"-c", "--command", "LINE"}.
std::vector<std::string> synopsis_words(std::string_view synopsis) {
  constexpr std::string_view separators = " ,[].";
  std::vector<std::string> words;
  for (std::size_t at = synopsis.find_first_not_of(separators); at != std::string_view::npos;) {
    const std::size_t end = synopsis.find_first_of(separators, at);
    words.emplace_back(synopsis.substr(at, end - at));
    at = synopsis.find_first_not_of(separators, end);
  }
  return words;
}

}  // namespace

std::vector<std::string> Parameter::names() const {
  std::vector<std::string> words = synopsis_words(synopsis);
  if (is_option() && !words.back().starts_with('-')) words.pop_back();
  return words;
}

std::string Parameter::placeholder() const {
  const std::string last = synopsis_words(synopsis).back();
  return last.starts_with('-') ? std::string{} : last;
}

void Arguments::add(const Parameter& parameter, const std::vector<std::string>& values) {
  for (const std::string& name : parameter.names()) values_[name] = values;
}

const std::vector<std::string>& Arguments::all(std::string_view name) const {
  const auto found = values_.find(name);
  if (found == values_.end()) throw std::logic_error{fmt::format("{} is not declared", name)};
  return found->second;
}

std::string Arguments::text(std::string_view name, std::string_view fallback) const {
  return has(name) ? all(name).back() : std::string{fallback};
}

std::optional<std::uint64_t> Arguments::number(std::string_view name) const {
  if (!has(name)) return std::nullopt;
  const std::string_view digits = all(name).back();
  std::uint64_t number = 0;
  const auto [end, failure] = std::from_chars(digits.begin(), digits.end(), number);
  if (failure != std::errc{} || end != digits.end()) {
    throw UsageError{fmt::format("{} takes a whole number, not '{}'", name, excerpt(digits))};
  }
  return number;
}

}  // namespace caret::cli
