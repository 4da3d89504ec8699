#include "search/search.hpp"

#include "values/list_items.hpp"

namespace caret::cli {

bool Search::finds(const Node& node) {
  if (where_.values && finds_in(node.value())) return true;
  if (!where_.subscripts) return false;
  std::size_t level = 0;
  for (const Subscript& subscript : node.ref().subscripts()) {
    if (level == seen_.size() || seen_[level].subscript != subscript) {
      seen_.resize(level);
      seen_.push_back({subscript, finds_in(subscript.str())});
    }
    if (seen_[level++].matches) return true;
  }
  return false;
}

bool Search::finds_in(std::string_view bytes, int depth) const {
  if (matcher_->occurs_in(bytes)) return true;
  if (values::is_status(bytes)) bytes.remove_prefix(2);
  if (depth > values::max_list_depth || !is_list(bytes)) return false;
  while (const std::optional<ListItem> item = values::take_item(bytes)) {
    if (std::holds_alternative<std::monostate>(*item)) continue;
    const auto* stored = std::get_if<std::string>(&*item);
    if (stored != nullptr && finds_in(*stored, depth + 1)) return true;
    const std::string text = values::item_text(*item);
    if ((stored == nullptr || text != *stored) && matcher_->occurs_in(text)) return true;
  }
  return false;
}

}  // namespace caret::cli
