#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "m/read/syntax.hpp"

namespace caret::m {

/// Gives the source of the routine with that name, if there is one. It is all that M can reach of
/// the world outside, and a name has only letters, digits, periods and a first %.
using RoutineLoader = std::function<std::optional<std::string>(std::string_view name)>;

/// The code that can be called: routines, each parsed once, and labels pasted into the shell.
class Routines {
 public:
  Routines(RoutineLoader loader, Symbols& symbols)
      : loader_{std::move(loader)}, symbols_{symbols} {}

  /// Null if there is none.
  [[nodiscard]] const Code* find(const std::string& name);
  /// Adds a routine that the library need not have.
  const Code& add(const std::string& name, std::string source);
  /// Has each routine read again when it is next called. None may be running.
  void clear_cache() { routines_.clear(); }

  /// Makes an entry's labels callable, in place of any of the same names.
  void define(const std::shared_ptr<const Code>& entry);
  [[nodiscard]] const Code* find_definition(std::string_view label) const;

 private:
  RoutineLoader loader_;
  Symbols& symbols_;
  std::map<std::string, std::shared_ptr<const Code>, std::less<>> routines_;
  std::map<std::string, std::shared_ptr<const Code>, std::less<>> definitions_;
};

}  // namespace caret::m
