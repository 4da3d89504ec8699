// Local variables. The parser resolves each name to a Symbol, so no lookup is needed at run time.
#pragma once

#include <caret/range.hpp>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "m/data/value.hpp"

namespace caret::m {

/// A list of subscripts, each in the form that Value::canonical() returns.
using Path = std::span<const Value>;

/// Appends a subscript to a reference. An integer needs no conversion to text.
inline void append_subscript(Ref& ref, const Value& subscript) {
  if (subscript.is_number() && subscript.number().exponent() == 0) {
    ref.append(subscript.number().significand());
  } else {
    ref.append(subscript.text());
  }
}

/// A node of a local variable, with its subtree. Only a root can have neither value nor children.
struct Tree {
  using Children = std::map<Value, Tree, Collation>;

  std::optional<Value> value;
  std::unique_ptr<Children> children;  ///< Null if there are none.

  /// Returns $DATA: 1 for a value plus 10 for children.
  [[nodiscard]] Data data() const {
    return static_cast<Data>((value ? 1 : 0) + (children ? 10 : 0));
  }
  /// Returns the node at `path`, or null.
  [[nodiscard]] Tree* find(Path path);
  /// The caller must give the returned node a value, so that no empty node is left in the tree.
  Tree& find_or_create(Path path);
  /// Implements KILL, or ZKILL if `descendants` is false.
  void erase(Path path, bool descendants);
  /// Implements $ORDER. Returns the next sibling's subscript and node, or null. `path` must not be
  /// empty.
  [[nodiscard]] const Children::value_type* order(Path path, Direction direction);
  /// Returns the first (forward) or last (backward) value at or below this node, or null. `path`
  /// leads to this node on entry, and is extended to lead to that value.
  const Value* move_to_end(std::vector<Value>& path, Direction direction) const;
  /// Implements $QUERY. Moves `path` to the next node that has a value and returns that value, or
  /// null at the end.
  const Value* query(std::vector<Value>& path, Direction direction);
};

/// A variable name and the tree currently bound to it. NEW and calls change the binding.
struct Symbol {
  std::string name;
  bool is_private = false;
  bool is_caught = false;        ///< Whether some CATCH sets it to an exception.
  std::shared_ptr<Tree> tree{};  ///< Null until the variable is first used.

  Tree& root() { return tree ? *tree : create_tree(); }
  Tree& create_tree();
};

/// The public names of a process, or the private names of a procedure. Symbols have stable
/// addresses.
using Symbols = std::map<std::string, Symbol, std::less<>>;

Symbol& intern(Symbols& symbols, std::string_view name);

/// A stack of the bindings that NEW and calls have hidden, to be restored when the call returns.
class SavedLocals {
 public:
  [[nodiscard]] std::size_t size() const { return hidden_.size(); }
  void hide(Symbol& symbol) { hidden_.push_back({&symbol, std::move(symbol.tree)}); }
  /// Hides every name except those in `kept`. This also covers names that are first used later.
  void hide_all(Symbols& symbols, const std::vector<Symbol*>& kept);
  /// Restores every binding that was hidden since size() returned `mark`.
  void restore(std::size_t mark, Symbols& symbols);

 private:
  struct Hidden {
    // Null for a hide_all() marker. Restoring that unbinds every name not in `kept`.
    Symbol* symbol;
    std::shared_ptr<Tree> tree;
    std::vector<Symbol*> kept{};
  };
  std::vector<Hidden> hidden_;
};

}  // namespace caret::m
