#include "m/run/routines.hpp"

#include "m/read/parser.hpp"

namespace caret::m {

const Code* Routines::find(const std::string& name) {
  if (const auto known = routines_.find(name); known != routines_.end()) return known->second.get();
  std::optional<std::string> source = loader_ ? loader_(name) : std::nullopt;
  if (source) return &add(name, std::move(*source));
  routines_[name] = nullptr;  // Remember that it does not exist.
  return nullptr;
}

const Code& Routines::add(const std::string& name, std::string source) {
  return *(routines_[name] = parse_routine(name, std::move(source), symbols_));
}

void Routines::define(const std::shared_ptr<const Code>& entry) {
  for (const auto& [label, line] : entry->labels) definitions_[label] = entry;
}

const Code* Routines::find_definition(std::string_view label) const {
  const auto found = definitions_.find(label);
  return found != definitions_.end() ? found->second.get() : nullptr;
}

}  // namespace caret::m
