#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "m/read/syntax.hpp"

namespace caret::m {

/// Returns the source of the named routine, if it exists. This is M code's only access to files. A
/// name contains only letters, digits, periods and a leading %.
using RoutineLoader = std::function<std::optional<std::string>(std::string_view name)>;

/// The code that can be called: routines, each parsed once, and labels pasted into the shell.
class Routines {
 public:
  Routines(RoutineLoader loader, Symbols& symbols)
      : loader_{std::move(loader)}, symbols_{symbols} {}

  /// Loads and parses the routine on first use. Returns null if it does not exist.
  [[nodiscard]] const Code* find(const std::string& name);
  /// Adds a routine directly, bypassing the loader.
  const Code& add(const std::string& name, std::string source);
  /// Causes each routine to be loaded again on its next use. No routine may be running.
  void clear_cache() { routines_.clear(); }

  /// Makes an entry's labels callable, replacing any earlier labels of the same names.
  void define(const std::shared_ptr<const Code>& entry);
  [[nodiscard]] const Code* find_definition(std::string_view label) const;

 private:
  RoutineLoader loader_;
  Symbols& symbols_;
  std::map<std::string, std::shared_ptr<const Code>, std::less<>> routines_;
  std::map<std::string, std::shared_ptr<const Code>, std::less<>> definitions_;
};

}  // namespace caret::m
