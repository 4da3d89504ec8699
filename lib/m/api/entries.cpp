#include "m/api/entries.hpp"

#include <algorithm>

#include "m/read/location.hpp"

namespace caret::m {
namespace {

bool is_blank_or_comment(std::string_view line) {
  return trim(line).empty() || starts_any_comment(trim(line));
}

bool has_commands(const Code& code) {
  return std::ranges::any_of(code.steps, [](const Step& step) { return step.op != Op::line; });
}

/// Whether a line that failed to parse may have been meant to introduce the indented lines below
/// it: a label without `;` or `()`, or a directive such as #if.
bool may_be_header(std::string_view line) {
  return line.starts_with('#') || (!leading_label(line).empty() && !find_verb(leading_label(line)));
}

/// Whether the parse failed only because an argument list continues on a line not yet read.
bool ends_inside_arguments(const Code& code, const Error& error) {
  return code.awaits == Awaits::nothing && error.offset() > code.source.find_last_not_of(" \t") &&
         trim(code.text_of(0)).ends_with(',') &&
         std::ranges::count(code.source, '(') > std::ranges::count(code.source, ')');
}

}  // namespace

bool Entries::opens_awaited_brace(std::string_view line) const {
  return only_first_line_ && trim_front(line).starts_with('{');
}

bool Entries::ends_entry(std::string_view line) const {
  if (!braces_.closed()) return false;
  if (opens_awaited_brace(line)) return false;
  if (awaits_ == Awaits::brace) return true;
  if (awaits_ == Awaits::dots) return !trim_front(line).starts_with('.');
  if (awaits_ == Awaits::arguments) {
    const std::string_view word = leading_label(trim_front(line));
    const std::string_view rest = trim(line).substr(word.size());
    return trim(line).empty() || (find_verb(word) && (rest.empty() || is_blank(rest.front())));
  }
  return awaits_ == Awaits::body && (starts_with_command(line, true) || line.starts_with('?') ||
                                     is_one_of(leading_label(line), "ClassMethod"));
}

std::optional<Failure> Entries::add_line(std::string_view text, std::size_t number) {
  const std::string line = macros_.process_line(text);
  if (!has_pending_entry()) first_number_ = number;
  const bool in_first_column = !trim(line).empty() && !is_blank(line.front());
  if (!has_pending_entry() && in_first_column) failed_header_.clear();
  entry_.append(line).push_back('\n');
  // Keep scanning after an unmatched closing brace: the line may open another, as in `} else {`.
  for (std::string_view rest = line;;) {
    const std::size_t stray = braces_.scan(rest);
    if (stray == std::string_view::npos) break;
    rest.remove_prefix(stray + 1);
  }
  if (opens_awaited_brace(line)) awaits_ = Awaits::nothing;
  only_first_line_ = only_first_line_ && is_blank_or_comment(line);
  if (!braces_.closed() || awaits_ == Awaits::dots || awaits_ == Awaits::body) return std::nullopt;
  return run_entry(false);
}

void Entries::discard_entry() {
  entry_.clear();
  braces_ = {};
  only_first_line_ = false;
  awaits_ = Awaits::nothing;
}

std::optional<Failure> Entries::run_entry(bool last) {
  if (!has_pending_entry()) return std::nullopt;
  const auto code = std::make_shared<Code>(
      Code{.source = entry_.substr(0, entry_.size() - 1), .first_number = first_number_});
  std::optional<Failure> failure;
  try {
    parse_entry(*code, machine_.symbols, branch_taken_);
    if (!failed_header_.empty() && has_commands(*code)) {
      throw Error{Errc::syntax, "cannot run this line: it is indented under `" + failed_header_ +
                                    "`, which failed; write a label as `NAME ;` or `NAME()`"};
    }
  } catch (const Error& error) {
    failure = Failure{error.code(),
                      std::string{error.detail()},
                      Remedy::none,
                      {location_in(*code, error.offset().value_or(0))}};
    if (ends_inside_arguments(*code, error)) code->awaits = Awaits::arguments;
  }
  // Even an invalid entry collects its remaining lines, so that they do not run on their own.
  if (code->awaits != Awaits::nothing && !last) {
    awaits_ = code->awaits;
    only_first_line_ = code->lines.size() == 1;
    return std::nullopt;
  }
  discard_entry();
  if (failure && code->lines.size() == 1 && may_be_header(code->source)) {
    failed_header_ = excerpt(code->source);
  }
  if (!failure && code->labels.empty() && !has_commands(*code)) return std::nullopt;
  machine_.branch_taken = true;  // It stays true if the entry is an ELSEIF that is skipped.
  if (!failure && !code->labels.empty()) {
    machine_.routines.define(code);
    defined_ = true;
  } else if (!failure) {
    if (!machine_.run_outermost([&] { machine_.run(*code); })) failure = machine_.error.failure;
    ran_ = true;
  }
  branch_taken_ =
      !failure && code->ends_in_branch ? std::optional{machine_.branch_taken} : std::nullopt;
  return failure;
}

}  // namespace caret::m
