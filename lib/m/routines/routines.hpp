#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "m/read/syntax.hpp"
#include "m/routines/macros.hpp"
#include "m/routines/routine_index.hpp"

namespace caret::m {

/// The code that can be called: routines, each parsed once, and labels pasted into the shell.
class Routines {
 public:
  Routines(const RoutinePaths& paths, Symbols& symbols) : index{paths}, symbols_{symbols} {}

  RoutineIndex index;
  std::function<void(std::string_view message)>
      notice;  ///< If empty, notices go to standard error.

  /// Loads and parses the routine on first use. Returns null if it does not exist.
  [[nodiscard]] const Code* find(const std::string& name);
  /// Adds a routine that takes precedence over the index.
  void add(RoutineFile routine);
  /// Passes the message to `notice`, unless it has had it before.
  void warn(const std::string& message);
  /// Returns a routine's text after preprocessing.
  [[nodiscard]] std::string source_of(const RoutineFile& routine);
  /// Returns a preprocessor that takes its include files from the index.
  [[nodiscard]] Macros macros();

  /// Causes a routine, or all of them, to be read again on their next use. Calls that are in
  /// progress keep their old code.
  void reload(const std::string& name);
  void reload_all();
  /// Call this when no M code is running. It frees old code, and allows a routine that was missing
  /// to be looked for again.
  void start_run() {
    index_is_fresh_ = false;
    if (!missing_.empty()) missing_.clear();
    if (!replaced_.empty()) replaced_.clear();
  }

  /// Makes an entry's labels callable, replacing any earlier labels of the same names.
  void define(const std::shared_ptr<const Code>& entry);
  [[nodiscard]] const Code* find_definition(std::string_view label) const;

 private:
  using CodeByName = std::map<std::string, std::shared_ptr<const Code>, std::less<>>;

  std::optional<RoutineFile> locate(const std::string& name);
  void forget_addresses();

  Symbols& symbols_;
  std::map<std::string, RoutineFile> added_;
  CodeByName routines_;
  CodeByName definitions_;
  std::vector<std::shared_ptr<const Code>> replaced_;
  std::set<std::string> missing_;
  std::set<std::string> warnings_;
  bool index_is_fresh_ = false;
};

/// Throws the error for a routine that find() did not find.
[[noreturn]] void throw_no_routine(std::string name);

}  // namespace caret::m
