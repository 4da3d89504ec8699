#include "browse/views/index_entry.hpp"

#include <algorithm>
#include <vector>

#include "base/ascii.hpp"
#include "browse/views/display.hpp"
#include "values/list_items.hpp"

namespace caret::browse {
namespace {

/// Returns whether a piece or a list item of `value` is `key`. Indexes often change the case of a
/// key, pad it with a space, or truncate it.
bool has_field(std::string_view value, std::string_view key) {
  constexpr std::size_t min_truncated_size = 25;
  key = trim(key);
  const auto is_key = [&](std::string_view field) {
    return equals_ignoring_case(
        key.size() >= min_truncated_size ? field.substr(0, key.size()) : field, key);
  };
  for (std::string_view items = list_in(value); const auto item = values::take_item(items);) {
    if (is_key(values::item_text(*item))) return true;
  }
  while (!value.empty()) {
    const std::string_view field = value.substr(0, value.find('^'));
    if (is_key(field)) return true;
    value.remove_prefix(std::min(field.size() + 1, value.size()));
  }
  return false;
}

/// Counts the subscripts `first` to `last` of an entry that are fields in a record's first nodes.
/// Returns 0 unless the first one is.
int count_keys_in(Context& context, const Ref& record, const Ref& entry, int first, int last) {
  constexpr int max_nodes = 200;
  std::vector<std::string> missing;
  for (int level = first; level <= last; ++level) missing.push_back(entry.subscript(level).str());
  const std::string first_key = missing.front();
  for (int count = 0; const Node& node : context.select(Pattern{record})) {
    if (node.value().size() <= large_value_bytes)
      std::erase_if(missing, [&](const std::string& key) { return has_field(node.value(), key); });
    if (missing.empty() || ++count == max_nodes) break;
  }
  if (!missing.empty() && missing.front() == first_key) return 0;
  return last - first + 1 - static_cast<int>(missing.size());
}

/// Chooses the record that accounts for the most subscripts of an entry. A tie gives none.
class BestRecord {
 public:
  void offer(const Ref& record, int subscripts) {
    if (subscripts == most_ && best_ != record) best_.reset();
    if (subscripts > most_) best_ = record;
    most_ = std::max(most_, subscripts);
  }
  [[nodiscard]] const std::optional<Ref>& get() const { return best_; }

 private:
  std::optional<Ref> best_;
  int most_ = 0;
};

/// The node 0 of a FileMan file describes it, as in "TOPOGRAPHY FIELD^61^8818^8576".
bool is_file_root(Context& context, const Ref& node) {
  return contains(context.get(node(0)).value_or(""), "^");
}

/// Whether the subscripts of an entry after `level` are the ids of nested subrecords of `record`.
bool has_subrecords(const ApiCall& call, const Ref& record, const Ref& entry, int level) {
  if (level == entry.depth()) return true;
  constexpr int max_children = 200;
  for (int count = 0; const Child& child : call.context.children(record)) {
    const Ref subrecord = child.ref()(entry.subscript(level + 1));
    if (call.exists(subrecord) && has_subrecords(call, subrecord, entry, level + 1)) return true;
    if (++count == max_children) break;
  }
  return false;
}

/// Only ^a(...,"B",key,id) is taken on its shape. With more subscripts, several could be the id, so
/// the record must contain the keys before the id, and the subrecords after it.
std::optional<Ref> record_beside_index(const ApiCall& call, const Ref& entry,
                                       std::string_view value) {
  constexpr int max_subscripts_after_name = 6;
  const int depth = entry.depth();
  BestRecord best;
  for (int name = std::max(depth - max_subscripts_after_name, 1); name + 2 <= depth; ++name) {
    if (entry.subscript(name).number() || is_file_root(call.context, entry.truncated(name)))
      continue;
    const Ref root = entry.truncated(name - 1);
    const bool is_simple =
        name + 2 == depth && (is_file_root(call.context, root) ||
                              (value.empty() && (name == 1 || entry.subscript(name - 1).number())));
    for (int level = name + 2; level <= depth; ++level) {
      const Subscript id = entry.subscript(level);
      if (id.number().value_or(Number{}).significand() <= 0 || !call.exists(root(id))) continue;
      const int keys =
          is_simple ? 1 : count_keys_in(call.context, root(id), entry, name + 1, level - 1);
      if (keys > 0 && has_subrecords(call, root(id), entry, level))
        best.offer(root(id), keys + depth - level);
    }
  }
  return best.get();
}

/// Returns the global of the records for an index global: ^aD for ^aI, and ^a for ^aIndex or ^aIdx.
std::optional<Ref> data_global_of(const Ref& entry) {
  const std::string name = entry.variable();
  std::string data;
  if (name.size() > 2 && name.ends_with('I') && !entry.subscript(1).number())
    data = name.substr(0, name.size() - 1) + 'D';
  for (const std::string_view suffix : {"Index", "Idx"}) {
    if (name.ends_with(suffix)) data = name.substr(0, name.size() - suffix.size());
  }
  if (data.empty() || data.ends_with('.')) return std::nullopt;
  return global(data).in(entry.environment());
}

/// The id is at the end of the entry, and may have several subscripts.
std::optional<Ref> record_in_data_global(const ApiCall& call, const Ref& entry,
                                         std::string_view value) {
  constexpr int max_id_subscripts = 4;
  const std::optional<Ref> data = data_global_of(entry);
  if (!data || is_file_root(call.context, *data)) return std::nullopt;
  const int depth = entry.depth();
  const int first_key = depth > 2 ? 2 : 1;
  BestRecord best;
  for (int last_key = std::max(depth - max_id_subscripts, first_key); last_key < depth;
       ++last_key) {
    Ref record = *data;
    for (int level = last_key + 1; level <= depth; ++level) record.append(entry.subscript(level));
    if (!call.exists(record)) continue;
    const bool is_simple = value.empty() && depth <= 3;
    const int keys =
        is_simple ? 1 : count_keys_in(call.context, record, entry, first_key, last_key);
    if (keys > 0) best.offer(record, keys + depth - last_key);
  }
  return best.get();
}

}  // namespace

void add_indexed_record(const ApiCall& call, const Ref& node, std::string_view value, Json& row) {
  // FileMan stores 1 in the entry of a synonym, and IRIS may store a list of other fields.
  if (node.depth() < 2 || !(value.empty() || value == "1" || values::is_nonempty_list(value)))
    return;
  std::optional<Ref> record = record_beside_index(call, node, value);
  if (!record) record = record_in_data_global(call, node, value);
  if (!record) return;
  const std::string own_value = call.context.get(*record).value_or("");
  const std::string name = record->in(std::nullopt).str();
  row["record"] = {{"ref", name},
                   {"label", escaped(name)},
                   {"preview", own_value.empty() ? first_child_preview(call.context, *record)
                                                 : preview(own_value)}};
}

}  // namespace caret::browse
