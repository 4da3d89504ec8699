#include "m/data/local_store.hpp"

#include <utility>

#include "globals/interpreter_access.hpp"

namespace caret::m {
namespace {

using storage::Table;

/// Presents the trees of the variables as one table of encoded keys. M code can change the trees at
/// any time between two operations, so the cursor remembers a name and a path, and no pointers.
class LocalStore final : public storage::Store, storage::Cursor {
 public:
  Symbols symbols;

  Cursor& cursor(Table /*table*/) override {
    // M code may have changed or removed the current node since the cursor was last used.
    const Tree* node = valid() ? variable_->second.root().find(path_) : nullptr;
    if (node != nullptr && node->value) {
      value_copy_ = *node->value;
      set_position(ref_.key(), value_copy_.text());
    } else {
      invalidate();
    }
    return *this;
  }

  void put(Table /*table*/, std::string_view key, std::string_view value) override {
    const Ref ref = Ref::from_key(key);
    std::vector<Value> path;
    for (const Subscript& subscript : ref.subscripts())
      path.push_back(Value{subscript.str()}.canonical());
    intern(symbols, ref.variable()).root().find_or_create(path).value = value;
    invalidate();
  }

  void erase_range(Table /*table*/, std::string_view low, std::string_view high) override {
    for (bool more = lower_bound(low); more && key() < high; more = next())
      variable_->second.root().erase(path_, /*descendants=*/false);
    invalidate();
  }

 private:
  bool next() override { return step(Direction::forward); }
  bool previous() override { return step(Direction::backward); }

  bool lower_bound(std::string_view key) override {
    const std::string_view name = key.substr(0, key.find('\0'));
    variable_ = symbols.lower_bound(name);
    if (variable_ == symbols.end()) return invalidate();
    path_.clear();
    Tree* node = &variable_->second.root();
    // Follow the key down the tree. It may end in part of a subscript, or in a byte that sorts
    // after all subscripts.
    const bool same_name = variable_->first == name && key.size() > name.size();
    for (key = same_name ? key.substr(name.size() + 1) : ""; !key.empty();) {
      const auto child =
          node->children ? node->children->lower_bound(KeyPrefix{key}) : Tree::Children::iterator{};
      if (!node->children || child == node->children->end()) {
        node->move_to_end(path_, Direction::backward);
        return next();
      }
      path_.push_back(child->first);
      node = &child->second;
      const Subscript subscript{child->first.text()};
      key = key.starts_with(subscript.key()) ? key.substr(subscript.key().size()) : "";
    }
    return node->value ? show(*node->value) : next();
  }

  bool last_below(std::string_view key) override {
    if (lower_bound(key)) return previous();
    variable_ = symbols.end();
    return change_variable(Direction::backward);
  }

  bool step(Direction direction) {
    const Value* found = variable_->second.root().query(path_, direction);
    return found != nullptr ? show(*found) : change_variable(direction);
  }

  // Moves to the nearest node of the next or the previous variable that has any.
  bool change_variable(Direction direction) {
    const bool forward = direction == Direction::forward;
    path_.clear();
    while (forward ? ++variable_ != symbols.end() : variable_ != symbols.begin()) {
      if (!forward) --variable_;
      const Tree* tree = variable_->second.tree.get();
      if (const Value* found = tree != nullptr ? tree->move_to_end(path_, direction) : nullptr)
        return show(*found);
    }
    return invalidate();
  }

  bool show(const Value& found) {
    if (std::exchange(named_, &variable_->second) != &variable_->second)
      root_ = local(variable_->first);
    ref_ = root_;
    for (const Value& subscript : path_) append_subscript(ref_, subscript);
    value_copy_ = found;
    return set_position(ref_.key(), value_copy_.text());
  }

  Symbols::iterator variable_;  // It stays valid, because symbols are never removed.
  std::vector<Value> path_;
  const Symbol* named_ = nullptr;  // The variable that root_ names.
  Ref root_;
  Ref ref_;
  Value value_copy_;
};

}  // namespace

std::shared_ptr<Symbols> shared_locals(Context& context) {
  using detail::InterpreterAccess;
  auto store = std::static_pointer_cast<LocalStore>(InterpreterAccess::replaced_locals(context));
  if (!store) {
    store = std::make_shared<LocalStore>();
    InterpreterAccess::replace_locals(context, store);
  }
  return {store, &store->symbols};
}

}  // namespace caret::m
