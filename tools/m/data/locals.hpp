// Local variables. The parser turns each name into a Symbol, so that nothing is looked up later.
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

/// Subscripts, each canonical().
using Path = std::span<const Value>;

/// A node of a local, with all below it. Only a root is ever empty.
struct Tree {
  using Children = std::map<Value, Tree, Collation>;

  std::optional<Value> value;
  std::unique_ptr<Children> children;  ///< Null if there are none.

  [[nodiscard]] Data data() const {
    return static_cast<Data>((value ? 1 : 0) + (children ? 10 : 0));
  }
  /// Null if nothing is there.
  [[nodiscard]] Tree* find(Path path);
  /// The caller must give the node a value.
  Tree& find_or_create(Path path);
  /// KILL, or without `descendants` ZKILL.
  void erase(Path path, bool descendants);
  /// $ORDER of a path that is not empty: the sibling's subscript and node, or null.
  [[nodiscard]] const Children::value_type* order(Path path, Direction direction);
  /// $QUERY: moves `path` to the next node that has a value, and returns that. Null at the end.
  const Value* query(std::vector<Value>& path, Direction direction);
};

/// A name, and the variable that it stands for at the moment. NEW and calls change which.
struct Symbol {
  std::string name;
  bool is_private = false;
  std::shared_ptr<Tree> tree{};  ///< Null until it is used.

  Tree& root() { return tree ? *tree : create_tree(); }
  Tree& create_tree();
};

/// The public names of a process, or the private ones of a procedure. A Symbol never moves.
using Symbols = std::map<std::string, Symbol, std::less<>>;

Symbol& intern(Symbols& symbols, std::string_view name);

/// What NEW has hidden.
class SavedLocals {
 public:
  [[nodiscard]] std::size_t size() const { return hidden_.size(); }
  void hide(Symbol& symbol) { hidden_.push_back({&symbol, std::move(symbol.tree)}); }
  /// Hides all but those `kept`, and also the names that are yet to come.
  void hide_all(Symbols& symbols, const std::vector<Symbol*>& kept);
  /// Undoes all since size() was `mark`.
  void restore(std::size_t mark, Symbols& symbols);

 private:
  struct Hidden {
    Symbol* symbol;  // Null for all but those `kept`, which end with no variable.
    std::shared_ptr<Tree> tree;
    std::vector<Symbol*> kept{};
  };
  std::vector<Hidden> hidden_;
};

}  // namespace caret::m
