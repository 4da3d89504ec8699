#include "formats/table/rows.hpp"

#include <set>

namespace caret {
namespace detail {

Rows::Rows(Context& context, Pattern pattern, TableOptions options)
    : context_{context},
      pattern_{std::move(pattern)},
      options_{std::move(options)},
      computed_(options_.columns.size()) {}

/// Scans the rows for the largest number of parts and subscripts. Also fills names_.
formats::RowShape Rows::compute_shape() {
  options_.selection.exact = true;
  const bool splits = options_.columns.empty();
  std::size_t parts = 1;
  std::size_t depth = pattern_.levels.size();
  while ((splits || pattern_.any_depth) && step()) {
    if (splits) parts = std::max(parts, formats::count_parts(node_->value(), options_.delimiter));
    if (pattern_.any_depth) depth = std::max(depth, static_cast<std::size_t>(node_->ref().depth()));
  }
  rewind();

  formats::RowShape shape{.has_global_column = !pattern_.names_one_global(),
                          .is_open = {},
                          .delimiter = options_.delimiter};
  if (splits) shape.parts = std::min(parts, std::max<std::size_t>(options_.max_parts, 1));
  if (shape.has_global_column) names_.emplace_back("global");
  for (std::size_t level = 0; level < depth; ++level) {
    shape.is_open.push_back(level >= pattern_.levels.size() || !pattern_.levels[level].is_point());
    if (shape.is_open.back()) names_.push_back('s' + std::to_string(level + 1));
  }
  std::set used_names(names_.begin(), names_.end());
  for (const Column& column : options_.columns) {
    const bool is_new = used_names.insert(column.name).second;
    if (!is_new) throw Error{Errc::function, "two columns are named " + excerpt(column.name)};
    names_.push_back(column.name);
  }
  for (std::size_t part = 1; part <= shape.parts; ++part)
    names_.push_back('v' + std::to_string(part));
  shape.width = names_.size();
  return shape;
}

bool Rows::step() {
  if (!nodes_) count_ = 0;
  if (count_ == options_.limit) return false;
  if (!nodes_) {
    node_ = nodes_.emplace(context_.select(pattern_, options_.selection)).begin();
  } else if (node_ != std::default_sentinel) {
    ++node_;
  }
  while (node_ != std::default_sentinel && options_.where && !options_.where(*node_)) ++node_;
  if (node_ == std::default_sentinel) return false;
  ++count_;
  return true;
}

void Rows::fill() {
  row_ = splitter_.split(node_->key(), node_->value());
  const std::span<Cell> computed_cells = row_.last(computed_.size());
  for (std::size_t i = 0; i < computed_.size(); ++i) {
    computed_[i] = options_.columns[i].cell(*node_);
    computed_cells[i] = {computed_[i], Cell::Type::text};
  }
}

}  // namespace detail

Table::Table(Context& context, const Pattern& pattern, TableOptions options)
    : rows_{std::make_unique<detail::Rows>(context, pattern, std::move(options))} {}
Table::Table(Table&& other) noexcept = default;
Table& Table::operator=(Table&& other) noexcept = default;
Table::~Table() = default;

const std::vector<std::string>& Table::columns() const noexcept { return rows_->names(); }

bool Table::next() {
  if (!rows_->step()) return false;
  rows_->fill();
  return true;
}

std::span<const Cell> Table::row() const noexcept { return rows_->row(); }
const Node& Table::node() const noexcept { return rows_->node(); }
void Table::rewind() { rows_->rewind(); }

}  // namespace caret
