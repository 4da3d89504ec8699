// This is the only file that includes CLI11, which is slow to compile.
#include "command/parse.hpp"

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <caret/error.hpp>

#include "base/ascii.hpp"
#include "base/suggest.hpp"
#include "command/sources/location.hpp"

namespace caret::cli {
namespace {

using Words = std::vector<std::string>;

void declare_option(CLI::App& app, const Parameter& option) {
  const std::string names = fmt::to_string(fmt::join(option.names(), ","));
  if (option.placeholder().empty()) {
    app.add_flag(names)->disable_flag_override();
  } else {
    app.add_option(names)->type_name(option.placeholder())->take_all();
  }
}

/// A negative number is an operand, and so is a lone dash.
bool looks_like_option(std::string_view word) {
  return word.size() > 1 && word[0] == '-' && word.find_first_of("0123456789.") != 1;
}

[[noreturn]] void reject_unknown_option(const Verb& verb, std::string_view word) {
  Words known{"--help"};
  for (const Parameter& parameter : verb.parameters) {
    if (parameter.is_option()) known.push_back(parameter.names().back());
  }
  const std::string_view name = word.substr(0, word.find('='));
  throw UsageError{fmt::format("unknown option {}{}", excerpt(name), suggestion(name, known))};
}

/// Returns the operands among the words that CLI11 did not consume. Operands are not declared to
/// CLI11, because it would parse "[a,b]" as a list of two values.
Words extract_operands(const Verb& verb, Words leftovers) {
  const auto separator = std::find(leftovers.begin(), leftovers.end(), "--");
  const auto unknown = std::find_if(leftovers.begin(), separator, looks_like_option);
  if (unknown != separator) reject_unknown_option(verb, *unknown);
  if (separator != leftovers.end()) leftovers.erase(separator);
  return leftovers;
}

/// Removes the parameter's values from the front of `operands`, and returns them.
Words take_operands(const Parameter& parameter, std::span<const std::string>& operands) {
  if (operands.empty() && parameter.required()) {
    throw UsageError{parameter.placeholder() + " is missing"};
  }
  const auto taken = parameter.repeats() || operands.empty() ? operands : operands.first(1);
  operands = operands.subspan(taken.size());
  return {taken.begin(), taken.end()};
}

/// Matches each value with a choice, ignoring case, and replaces it with the declared spelling.
void check_choices(const Parameter& parameter, Words& values) {
  if (parameter.choices.empty()) return;
  for (std::string& value : values) {
    const auto choice =
        std::find_if(parameter.choices.begin(), parameter.choices.end(),
                     [&](const std::string& known) { return equals_ignoring_case(known, value); });
    if (choice == parameter.choices.end()) {
      throw UsageError{fmt::format("{} is one of {}, not '{}'{}", parameter.names().back(),
                                   fmt::join(parameter.choices, ", "), display_location(value),
                                   suggestion(value, parameter.choices))};
    }
    value = *choice;
  }
}

}  // namespace

std::optional<Arguments> parse(const Verb& verb, std::span<const std::string> words) {
  CLI::App app;
  app.allow_extras();
  for (const Parameter& parameter : verb.parameters) {
    if (parameter.is_option()) declare_option(app, parameter);
  }
  try {
    app.parse(Words{words.rbegin(), words.rend()});
  } catch (const CLI::CallForHelp&) {
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw UsageError{error.what()};
  }

  const Words given = extract_operands(verb, app.remaining());
  std::span<const std::string> operands{given};
  Arguments arguments;
  for (const Parameter& parameter : verb.parameters) {
    Words values = parameter.is_option() ? app.get_option(parameter.names().back())->results()
                                         : take_operands(parameter, operands);
    check_choices(parameter, values);
    arguments.add(parameter, values);
  }
  if (!operands.empty()) {
    throw UsageError{fmt::format("unexpected argument '{}'", display_location(operands.front()))};
  }
  return arguments;
}

}  // namespace caret::cli
