#include "formats/load/row_keys.hpp"

#include <algorithm>

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "formats/table/spreadsheet.hpp"

namespace caret::formats {
namespace {

[[noreturn]] void throw_bad_key(const std::string& cause, Remedy remedy = Remedy::none) {
  throw RemediableError{Errc::format, cause, remedy};
}

// In a pattern that ends in *, such a cell is padding for a node with fewer subscripts.
bool is_padding(const InputCell* cell) {
  return cell == nullptr || (cell->text.empty() && cell->type != InputCell::Type::string);
}

}  // namespace

std::vector<Ref> RowKeys::nodes_for(const InputRow& row) {
  const std::vector<const InputCell*> cells = subscript_cells(row);
  std::size_t depth = cells.size();
  while (depth > pattern_.levels.size() && is_padding(cells[depth - 1])) --depth;

  const Pattern::Level any_subscript{};
  std::vector<Ref> nodes{global_of(row)};
  for (std::size_t level = 0; level < depth; ++level) {
    const Pattern::Level& range =
        level < pattern_.levels.size() ? pattern_.levels[level] : any_subscript;
    if (cells[level] != nullptr) {
      nodes = children_for(nodes, *cells[level]);
      std::erase_if(nodes,
                    [&](const Ref& node) { return !range.contains(node.subscript(node.depth())); });
      if (nodes.empty())
        throw_bad_key(cells[level]->column.name() + ", \"" + excerpt(cells[level]->text) +
                      "\", is outside the pattern");
    } else if (range.is_point() && range.high) {
      for (Ref& node : nodes) node.append(*range.high);
    } else {
      throw_bad_key("the pattern leaves subscript " + std::to_string(level + 1) +
                    " open, but there is no column s" + std::to_string(level + 1));
    }
  }
  // CSV cannot tell padding from empty subscripts.
  const std::size_t shortest = nodes.size();
  for (std::size_t level = depth; allows_empty_ && level < cells.size(); ++level) {
    if (cells[level] == nullptr || cells[level]->type != InputCell::Type::untyped) break;
    for (std::size_t i = 0; i < shortest; ++i) nodes.push_back(nodes[nodes.size() - shortest](""));
  }
  if (nodes.size() == 1) return nodes;
  const Ref first = nodes.front();
  std::erase_if(nodes, [&](const Ref& node) { return !has_value(stored_.data(node)); });
  return nodes.empty() ? std::vector{first} : nodes;
}

Ref RowKeys::global_of(const InputRow& row) const {
  const auto cell = std::ranges::find(row, TableColumn{}, &InputCell::column);
  if (cell == row.end() && !pattern_.names_one_global())
    throw_bad_key("the pattern matches several globals, but there is no column named global");
  std::string_view name = cell != row.end() ? trim(cell->text) : std::string_view{pattern_.name};
  if (name.starts_with('^')) name.remove_prefix(1);
  Ref root = global(name);
  if (!pattern_.fits(root.variable()))
    throw_bad_key('^' + excerpt(name) + " is outside the pattern");
  return pattern_.name_space.empty() ? root : root.in(pattern_.name_space);
}

// Returns the cell for each level, or null if the row has none.
std::vector<const InputCell*> RowKeys::subscript_cells(const InputRow& row) const {
  std::vector<const InputCell*> cells(pattern_.levels.size());
  for (const InputCell& cell : row) {
    if (cell.column.kind != TableColumn::Kind::subscript) continue;
    const std::size_t level = cell.column.number;
    if (level > pattern_.levels.size() && !pattern_.any_depth) {
      throw_bad_key("there is a column " + cell.column.name() +
                    ", but the pattern has no subscript " + std::to_string(level) +
                    "; leave one open, as in ^a() or ^a(,0)");
    }
    if (cell.type == InputCell::Type::missing)
      throw_bad_key("the row ends before its cell " + cell.column.name());
    cells.resize(std::max(cells.size(), level));
    cells[level - 1] = &cell;
  }
  return cells;
}

std::vector<Ref> RowKeys::children_for(const std::vector<Ref>& parents, const InputCell& cell) {
  if (cell.text.empty() && (!allows_empty_ || cell.type == InputCell::Type::null))
    throw_bad_key(cell.column.name() + " is empty");
  std::vector<Ref> children;
  if (raw_ || cell.type != InputCell::Type::untyped) {
    for (const Ref& parent : parents) children.push_back(parent(cell.text));
    return children;
  }
  const std::optional<std::string> original = unescaped(cell.text);
  for (const Ref& parent : parents) {
    if (original && exists(parent(*original))) children.push_back(parent(*original));
    const bool may_fit = !original || cell.text.size() < limits::max_key_bytes / 2;
    if (may_fit && exists(parent(cell.text))) children.push_back(parent(cell.text));
  }
  if (children.empty())
    children.push_back(parents.front()(original.value_or(new_subscript(parents.front(), cell))));
  return children;
}

std::string RowKeys::new_subscript(const Ref& parent, const InputCell& cell) {
  const std::optional<std::string> number = number_saved_as(cell.text);
  if (number && number != cell.text && exists(parent(*number))) return *number;
  if (!is_utf8(cell.text))
    throw_bad_key(cell.column.name() + " is not UTF-8", Remedy::convert_encoding);
  reject_damaged_subscript(parent, cell);
  return cell.text;
}

// A row whose key a spreadsheet has changed would silently become a new node.
void RowKeys::reject_damaged_subscript(const Ref& parent, const InputCell& cell) {
  if (is_rounded_number(cell.text)) {
    throw_bad_key(
        cell.column.name() + ", " + cell.text +
            ", looks like a number that a spreadsheet has rounded; import that column as text",
        Remedy::load_raw);
  }
  const std::optional<std::string> original = original_subscript(parent, cell.text);
  if (!original) return;
  throw_bad_key(excerpt(parent(cell.text).str()) + " would be a new node, but " +
                    excerpt(parent(*original).str()) + " exists; if a spreadsheet has changed " +
                    cell.column.name() + ", import that column as text",
                Remedy::load_raw);
}

// Returns a stored subscript that a spreadsheet may have saved as `cell`.
std::optional<std::string> RowKeys::original_subscript(const Ref& parent, std::string_view cell) {
  const std::optional<SavedForms>& forms = saved_forms_under(parent);
  if (!forms) return std::nullopt;
  std::string ungrouped{trim(cell)};
  std::erase(ungrouped, ',');
  if (!is_signed_number(ungrouped)) ungrouped = trim(cell);
  for (const std::string& plain : {std::string{trim(cell)}, without_trailing_zeros(ungrouped)}) {
    if (plain != cell && !plain.empty() && exists(parent(plain))) return plain;
  }
  const auto found = forms->find(normal_form(cell));
  return found == forms->end() ? std::nullopt : std::optional{found->second};
}

// The children are read once, before the load adds any, so new rows never conflict with each other.
const std::optional<RowKeys::SavedForms>& RowKeys::saved_forms_under(const Ref& parent) {
  const auto [entry, is_new] = saved_forms_.try_emplace(std::string{parent.key()});
  std::optional<SavedForms>& forms = entry->second;
  if (!is_new) return forms;
  for (const Child& child : stored_.children(parent)) {
    if (!forms) forms.emplace();
    const std::string subscript{child.subscript().str()};
    for (std::string& form : saved_forms(subscript)) forms->try_emplace(std::move(form), subscript);
  }
  return forms;
}

}  // namespace caret::formats
