#include "m/interpreter.hpp"

#include <algorithm>
#include <new>

#include "m/read/expressions.hpp"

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

bool Interpreter::opens_awaited_brace(std::string_view line) const {
  return only_first_line_ && trim_front(line).starts_with('{');
}

bool Interpreter::ends_entry(std::string_view line) const {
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

std::optional<Failure> Interpreter::add_line(std::string_view line, std::size_t number) {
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

void Interpreter::discard_entry() {
  entry_.clear();
  braces_ = {};
  only_first_line_ = false;
  awaits_ = Awaits::nothing;
}

std::optional<Failure> Interpreter::run_entry(bool last) {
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
    failure = Failure{error.what(), {location_in(*code, error.offset().value_or(0))}};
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
    failure = run_guarded([&] { machine_.run(*code); });
    ran_ = true;
  }
  branch_taken_ =
      !failure && code->ends_in_branch ? std::optional{machine_.branch_taken} : std::nullopt;
  return failure;
}

std::optional<Failure> Interpreter::call(std::string_view entry_ref,
                                         const std::vector<std::string>& arguments) {
  return run_guarded(
      [&] { machine_.run(parse_part(Part::entry_ref, entry_ref, machine_.symbols), arguments); });
}

std::optional<Failure> Interpreter::call(const std::string& name, std::string source,
                                         const std::vector<std::string>& arguments) {
  machine_.routines.add(name, std::move(source));
  const Expression entry_ref =
      make(Form::entry_ref, nowhere, list_of(Expression{}, Expression{}, constant(name)));
  return run_guarded([&] { machine_.run(entry_ref, arguments); });
}

template <class Run>
std::optional<Failure> Interpreter::run_guarded(Run run) {
  std::optional<Failure> failure;
  const auto fail = [&](std::string message) {
    failure = Failure{std::move(message), {}};
    const std::vector<Frame>& frames = machine_.frames;
    for (std::size_t i = frames.size(); i-- > 0 && frames[i].code != nullptr;) {
      // Omit the DO that started a dot block: it is just above the block in the source.
      if (i + 1 < frames.size() && frames[i + 1].kind == Frame::Kind::block) continue;
      failure->backtrace.push_back(machine_.location(i));
    }
  };
  try {
    constexpr std::size_t emergency_bytes = std::size_t{64} << 10U;
    emergency_memory_.reserve(emergency_bytes);
    run();
  } catch (const Halted&) {
    halted_ = true;
  } catch (const Error& error) {
    fail(error.what());
  } catch (const Interrupted&) {
    fail("<INTERRUPT>");
  } catch (const std::bad_alloc&) {
    std::vector<char>{}.swap(emergency_memory_);
    fail(Error{Errc::store, "out of memory"}.what());
  }
  machine_.unwind();
  return failure;
}

}  // namespace caret::m
