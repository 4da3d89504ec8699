#pragma once

#include <unordered_map>

#include "formats/read/table_rows.hpp"

namespace caret::formats {

/// Finds the node that a table's row stands for. Errors have no position.
class RowKeys {
 public:
  /// `stored` and `pattern` must outlive this object. `raw` is as in StoreOptions.
  RowKeys(Context& stored, const Pattern& pattern, bool raw)
      : stored_{stored}, pattern_{pattern}, raw_{raw} {}

  /// Returns the stored nodes that write_table() would give these key cells, or if there is none,
  /// the node to create. There is rarely more than one.
  [[nodiscard]] std::vector<Ref> nodes_for(const InputRow& row);

 private:
  using SavedForms = std::unordered_map<std::string, std::string>;  // Subscripts by normal_form().

  [[nodiscard]] Ref global_of(const InputRow& row) const;
  [[nodiscard]] std::vector<const InputCell*> subscript_cells(const InputRow& row) const;
  std::vector<Ref> children_for(const std::vector<Ref>& parents, const InputCell& cell);
  std::string new_subscript(const Ref& parent, const InputCell& cell);
  void reject_damaged_subscript(const Ref& parent, const InputCell& cell);
  std::optional<std::string> original_subscript(const Ref& parent, std::string_view cell);
  const std::optional<SavedForms>& saved_forms_under(const Ref& parent);
  bool exists(const Ref& ref) { return stored_.data(ref) != Data::none; }

  Context& stored_;
  const Pattern& pattern_;
  bool raw_;
  bool allows_empty_ = stored_.catalog().null_subscripts();
  // By the key of a parent. It is nullopt for one that had no children.
  std::unordered_map<std::string, std::optional<SavedForms>> saved_forms_;
};

}  // namespace caret::formats
