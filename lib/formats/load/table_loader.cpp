#include "formats/load/table_loader.hpp"

#include "values/list_items.hpp"

namespace caret::formats {
namespace {

bool is_unedited(const std::string& value, const InputRow& row, const StoreOptions& options) try {
  const EditedValue edited = edit_value(value, values::is_nonempty_list(value), row, options);
  return edited.value == value && edited.remarks.empty();
} catch (const Error&) {
  return false;
}

}  // namespace

void TableLoader::load(const Input& input, const InputRow& row, FilePosition position) {
  Ref ref;
  std::optional<std::string> before;
  EditedValue after;
  try {
    ref = choose_node(row);
    claim(ref, input, position);
    before = stored_.get(ref);
    const bool is_list =
        !before || before->empty() ? neighbours_are_lists(ref) : values::is_nonempty_list(*before);
    after = edit_value(before, is_list, row, options_);
  } catch (const Error& error) {
    const Errc code = error.code();
    if (code != Errc::format && code != Errc::subscript && code != Errc::name &&
        code != Errc::max_string)
      throw;
    input.fail(position, error.cause(), error.remedy());
  }
  for (CellRemark& cell : after.remarks) {
    Remark& remark = remarks_[cell.kind];
    if (remark.count++ == 0) remark = {1, position, std::move(cell.text)};
  }
  if (after.value != before)
    inserter_.set(ref, after.value, !pattern_.name_space.empty(), input.name(), position);
}

void TableLoader::report(const Input& input) {
  for (const auto& [kind, remark] : std::exchange(remarks_, {})) {
    const std::string more = " (and " + std::to_string(remark.count - 1) + " more like it)";
    input.notice(remark.position, remark.text + (remark.count > 1 ? more : ""));
  }
}

// Two nodes can have the same cells in CSV, as ^a("=1") and ^a("'=1") do. An unedited row belongs
// to the one with its value.
Ref TableLoader::choose_node(const InputRow& row) {
  const std::vector<Ref> nodes = keys_.nodes_for(row);
  if (nodes.size() == 1) return nodes.front();
  for (const Ref& node : nodes) {
    if (!places_.contains(std::string{node.key()}) &&
        is_unedited(stored_.value(node), row, options_))
      return node;
  }
  throw Error{Errc::format, "this row could be " + excerpt(nodes[0].str()) + " or " +
                                excerpt(nodes[1].str()) + "; edit the table as JSON Lines instead"};
}

void TableLoader::claim(const Ref& ref, const Input& input, FilePosition position) {
  if (files_.empty() || files_.back() != input.name()) files_.push_back(input.name());
  const auto [first, is_new] =
      places_.try_emplace(std::string{ref.key()}, RowPlace{files_.size() - 1, position.line});
  if (is_new) return;
  const std::string& file = files_[first->second.file];
  std::string place = "in line " + std::to_string(first->second.line);
  if (file != input.name()) {
    place += " of " + os::shown(file);
  } else if (first->second.line == position.line) {
    place = "earlier in this line";
  }
  throw Error{Errc::format, excerpt(ref.str()) + " is repeated: it is also " + place};
}

// The first node of the table at the same depth, with a value that is not empty, decides.
bool TableLoader::neighbours_are_lists(const Ref& ref) {
  if (options_.lists) return true;
  const auto [known, is_new] = are_lists_.try_emplace({ref.variable(), ref.depth()}, false);
  if (!is_new) return known->second;
  Pattern neighbours = pattern_;
  neighbours.name = ref.variable();
  neighbours.last_name.reset();
  neighbours.levels.resize(static_cast<std::size_t>(ref.depth()));
  neighbours.any_depth = false;
  for (const Node& node : stored_.select(neighbours, {.exact = true})) {
    if (node.value().empty()) continue;
    known->second = values::is_nonempty_list(node.value());
    break;
  }
  return known->second;
}

}  // namespace caret::formats
