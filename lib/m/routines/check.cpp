// Lists what would fail in routines, without running them.
#include <algorithm>
#include <caret/m_tools.hpp>

#include "m/read/location.hpp"
#include "m/read/parser.hpp"
#include "m/routines/routines.hpp"

namespace caret::m {
namespace {

struct Finding {
  std::size_t offset;
  Errc code;
  std::string cause;
};

bool has_label(const Code& code, std::string_view label) {
  return std::ranges::any_of(code.lines, [&](const Line& line) { return line.label == label; });
}

// Checks the target of a DO, $$ or GOTO, if that is a label in the same routine.
void check_label(const Code& code, const Expression& entry_ref, std::vector<Finding>& findings) {
  if (entry_ref.form != Form::entry_ref || entry_ref.operands[2].present()) return;
  const Expression& label = entry_ref.operands[0];
  if (label.form != Form::literal || has_label(code, label.value.text())) return;
  findings.push_back(
      {entry_ref.offset, Errc::no_line, excerpt(label.value.text()) + ": there is no such line"});
}

std::vector<Finding> findings_in(const Code& code) {
  std::vector<Finding> findings;
  for (const Step& step : code.steps) {
    if (step.operands.empty()) continue;
    const Expression& first = step.operands.front();
    if (step.op == Op::fail)
      findings.push_back({step.offset, Errc{step.number}, std::string{first.value.text()}});
    if (step.op == Op::go_to) check_label(code, first, findings);
    if (step.op == Op::use && first.form == Form::literal && first.value != 0)
      findings.push_back({step.offset, Errc::unimplemented, device_message(first.value.text())});
  }
  for_each_expression(code, [&](const Expression& expression) {
    const bool is_object =
        expression.form == Form::member && !expression.operands.front().symbol->is_caught;
    if (expression.form == Form::unsupported || is_object) {
      findings.push_back(
          {expression.offset, Errc::unimplemented, std::string{expression.value.text()}});
    }
    if (expression.form == Form::call) check_label(code, expression.operands.front(), findings);
  });
  std::ranges::stable_sort(findings, {}, &Finding::offset);
  return findings;
}

void check_routine(Routines& routines, const RoutineFile& file,
                   const std::function<void(const Problem&)>& report) {
  Symbols symbols;
  std::shared_ptr<const Code> code;
  try {
    code = parse_routine(file.name, routines.source_of(file), symbols);
  } catch (const Error& error) {
    return report({.file = file.path, .code = error.code(), .cause = std::string{error.detail()}});
  }
  for (const Finding& finding : findings_in(*code)) {
    report({file.path, file.lines_above + code->line_at(finding.offset) + 1,
            location_in(*code, finding.offset), finding.code, finding.cause});
  }
}

}  // namespace

std::size_t check_routines(const RoutinePaths& paths, const std::vector<std::string>& names,
                           const std::function<void(const Problem&)>& report) {
  Symbols unused;
  Routines routines{paths, unused};
  routines.notice = [](std::string_view /*message*/) {};  // The same faults are reported below.
  std::vector<RoutineFile> files;
  if (names.empty()) files = routines.index.all();
  for (const std::string& name : names) {
    std::vector<const RoutineFile*> found = routines.index.find(name);
    if (found.empty()) found = routines.index.find(name + ".cls");
    if (found.empty()) throw_no_routine(name);
    for (const RoutineFile* file : found) files.push_back(*file);
  }
  for (const Problem& problem : routines.index.take_problems()) report(problem);

  std::map<std::string, std::string> first_paths;
  std::size_t count = 0;
  for (const RoutineFile& file : files) {
    if (file.name.ends_with(".inc")) continue;
    const auto [first, is_new] = first_paths.emplace(file.name, file.path);
    std::error_code ignored;
    if (!is_new && !file.exported_text &&
        std::filesystem::equivalent(first->second, file.path, ignored)) {
      continue;
    }
    if (!is_new) {
      report({.file = file.path,
              .line_number = file.lines_above,
              .code = Errc::exists,
              .cause = '^' + excerpt(file.name) + " is also in " + excerpt(first->second) +
                       ", which is used instead"});
    }
    check_routine(routines, file, report);
    ++count;
  }
  return count;
}

}  // namespace caret::m
