#include "m/routines/routines.hpp"

#include <cstdio>
#include <utility>

#include "base/ascii.hpp"
#include "base/remedy.hpp"
#include "m/read/parser.hpp"
#include "m/routines/class_source.hpp"

namespace caret::m {

const Code* Routines::find(const std::string& name) {
  if (const auto known = routines_.find(name); known != routines_.end()) return known->second.get();
  if (missing_.contains(name)) return nullptr;
  const std::optional<RoutineFile> file = locate(name);
  if (file) return (routines_[name] = parse_routine(name, source_of(*file), symbols_)).get();
  missing_.insert(name);
  return nullptr;
}

std::optional<RoutineFile> Routines::locate(const std::string& name) {
  if (const auto added = added_.find(name); added != added_.end()) return added->second;
  if (!std::exchange(index_is_fresh_, true)) index.refresh();
  std::vector<const RoutineFile*> found = index.find(name);
  if (found.empty() && contains(name, ".")) found = index.find(name + ".cls");
  std::optional<RoutineFile> first = found.empty() ? std::nullopt : std::optional{*found.front()};
  if (found.size() > 1) {
    warn("there are " + std::to_string(found.size()) + " routines named " + excerpt(name) +
         ": using " + excerpt(found[0]->path) + ", and not " + excerpt(found[1]->path));
  }
  for (const Problem& problem : index.take_problems()) warn(problem.cause);
  return first;
}

void Routines::warn(const std::string& message) {
  if (!warnings_.insert(message).second) return;
  if (notice) return notice(message);
  std::fputs(("caret: " + message + '\n').c_str(), stderr);
}

std::string Routines::source_of(const RoutineFile& routine) {
  std::string text = routine.read();
  Macros preprocessor = macros();
  if (routine.name.ends_with(".cls")) text = class_methods_in(text, preprocessor);
  return preprocessor.process(text);
}

Macros Routines::macros() {
  return Macros{[this](const std::string& name) -> std::optional<std::string> {
    if (!is_routine_name(name)) return std::nullopt;
    const std::optional<RoutineFile> file = locate(name + ".inc");
    return file ? std::optional{file->read()} : std::nullopt;
  }};
}

void Routines::add(RoutineFile routine) {
  const std::string name = routine.name;
  added_[name] = std::move(routine);
  reload(name);
}

void Routines::reload(const std::string& name) {
  index_is_fresh_ = false;
  missing_.erase(name);
  if (auto old = routines_.extract(name)) {
    replaced_.push_back(std::move(old.mapped()));
    forget_addresses();
  }
}

void Routines::reload_all() {
  index_is_fresh_ = false;
  missing_.clear();
  for (auto& [name, code] : routines_) replaced_.push_back(std::move(code));
  routines_.clear();
  forget_addresses();
}

// Calls cache their targets, which may be in a routine that has just been replaced.
void Routines::forget_addresses() {
  const auto forget = [](const Expression& expression) { expression.address = {}; };
  for (const auto& [name, code] : routines_) for_each_expression(*code, forget);
  for (const auto& code : replaced_) for_each_expression(*code, forget);
}

void Routines::define(const std::shared_ptr<const Code>& entry) {
  for (const auto& [label, line] : entry->labels) definitions_[label] = entry;
}

const Code* Routines::find_definition(std::string_view label) const {
  const auto found = definitions_.find(label);
  return found != definitions_.end() ? found->second.get() : nullptr;
}

void throw_no_routine(std::string name) {
  const std::string shown = '^' + excerpt(name);
  if (name.starts_with('%')) name.front() = '_';
  const std::string files = name.ends_with(".cls") ? "" : ".m, .mac or .int";
  throw RemediableError{Errc::no_routine, shown + ": cannot find " + excerpt(name) + files,
                        Remedy::add_routines};
}

}  // namespace caret::m
