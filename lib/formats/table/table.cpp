// From nodes to rows.
#include <caret/pieces.hpp>
#include <caret/table.hpp>
#include <set>

#include "keys/codec.hpp"
#include "values/list_items.hpp"

namespace caret {
namespace {

bool holds_a_list(std::string_view value) {
  // A list starts with a length, which the first letter of a text mostly overshoots.
  return !value.empty() && byte_at(value, 0) <= value.size() && is_list(value);
}

std::size_t count_parts(std::string_view value, std::string_view delimiter) {
  std::size_t count = 0;
  if (holds_a_list(value)) {
    for (; !value.empty(); ++count) value.remove_prefix(values::item_size(value));
  } else if (delimiter.size() == 1) {
    count = 1 + static_cast<std::size_t>(std::ranges::count(value, delimiter.front()));
  } else {
    count = count_pieces(value, delimiter);
  }
  return std::max<std::size_t>(count, 1);
}

/// Nothing marks what a list's 8-bit string is: a list, UTF-8 that was stored as bytes, or Latin-1.
std::string cell_text(const ListItem& item) {
  const auto* bytes = std::get_if<std::string>(&item);
  if (bytes != nullptr && holds_a_list(*bytes)) return List::from_bytes(*bytes).str();
  return bytes != nullptr && is_utf8(*bytes) ? *bytes : values::item_text(item);
}

}  // namespace

struct Table::State {
  State(Context& m, Pattern wanted, TableOptions given)
      : context{m}, pattern{std::move(wanted)}, options{std::move(given)} {
    options.selection.exact = true;
    if (options.columns.empty() || pattern.any_depth) measure();
    name_columns();
    cells.resize(names.size());
    texts.resize(names.size());
  }

  bool step() {
    if (!nodes) rows = 0;
    if (rows == options.limit) return false;
    if (!nodes) {
      node = nodes.emplace(context.select(pattern, options.selection)).begin();
    } else if (node != std::default_sentinel) {
      ++node;
    }
    while (node != std::default_sentinel && options.where && !options.where(*node)) ++node;
    return node != std::default_sentinel && ++rows > 0;
  }

  void measure() {
    while (step()) {
      if (options.columns.empty()) {
        parts = std::max(parts, count_parts(node->value(), options.delimiter));
      }
      if (pattern.any_depth) depth = std::max(depth, static_cast<std::size_t>(node->ref().depth()));
    }
    parts = std::min(parts, std::max<std::size_t>(options.max_parts, 1));
    nodes.reset();
  }

  void name_columns() {
    if (names_globals) names.emplace_back("global");
    for (std::size_t level = 0; level < depth; ++level) {
      is_open.push_back(level >= pattern.levels.size() || !pattern.levels[level].is_point());
      if (is_open.back() != 0) names.push_back('s' + std::to_string(level + 1));
    }
    for (const Column& column : options.columns) names.push_back(column.name);
    if (const std::set distinct(names.begin(), names.end()); distinct.size() < names.size()) {
      const auto twice = std::ranges::find_if(
          names, [&](const std::string& name) { return std::ranges::count(names, name) > 1; });
      throw Error{Errc::function, "two columns are named " + excerpt(*twice)};
    }
    for (std::size_t part = 1; options.columns.empty() && part <= parts; ++part) {
      names.push_back('v' + std::to_string(part));
    }
  }

  void fill() {
    filled = 0;
    fill_subscripts(node->key());
    for (const Column& column : options.columns) keep(column.cell(*node), Cell::Type::text);
    if (!options.columns.empty()) return;
    holds_a_list(node->value()) ? fill_items(node->value()) : fill_pieces(node->value());
    std::fill(cells.begin() + static_cast<std::ptrdiff_t>(filled), cells.end(), Cell{});
  }

  void fill_subscripts(std::string_view key) {
    const std::string_view name = keys::name_of(key);
    if (names_globals) cells[filled++] = {name, Cell::Type::text};
    key.remove_prefix(name.size() + 1);
    for (const char open : is_open) {
      const std::string_view encoded = key.substr(0, key.empty() ? 0 : keys::measure(key));
      key.remove_prefix(encoded.size());
      if (open == 0) continue;
      cells[filled] = encoded.empty()
                          ? Cell{}
                          : Cell{keys::decode(encoded, texts[filled]),
                                 keys::is_number(encoded) ? Cell::Type::number : Cell::Type::text};
      ++filled;
    }
  }

  void fill_pieces(std::string_view rest) {
    const std::string_view delimiter = options.delimiter;
    while (!delimiter.empty() && filled + 1 < cells.size()) {
      const std::size_t size =
          delimiter.size() == 1
              ? static_cast<std::size_t>(std::ranges::find(rest, delimiter[0]) - rest.begin())
              : piece(rest, delimiter, 1).size();
      if (size == rest.size()) break;
      cells[filled++] = {{rest.data(), size}, Cell::Type::text};
      rest.remove_prefix(size + delimiter.size());
    }
    cells[filled++] = {rest, Cell::Type::text};
  }

  void fill_items(std::string_view rest) {
    while (!rest.empty()) {
      if (filled + 1 == cells.size() && values::item_size(rest) < rest.size()) {
        return keep(List::from_bytes(std::string{rest}).str(), Cell::Type::text);
      }
      if (const auto text = values::short_string(rest);
          text && is_ascii(*text) && !holds_a_list(*text)) {
        cells[filled++] = {*text, Cell::Type::text};
        rest.remove_prefix(text->size() + 2);
        continue;
      }
      const ListItem item = values::take_item(rest).value_or(ListItem{});
      const bool is_number =
          std::holds_alternative<Number>(item) || std::holds_alternative<double>(item);
      keep(cell_text(item), item.index() == 0 ? Cell::Type::absent
                            : is_number       ? Cell::Type::number
                                              : Cell::Type::text);
    }
  }

  void keep(std::string text, Cell::Type type) {
    cells[filled] = {texts[filled] = std::move(text), type};
    ++filled;
  }

  Context& context;
  Pattern pattern;
  TableOptions options;
  Snapshot snapshot{context};
  bool names_globals = !pattern.names_one_global();
  std::size_t depth = pattern.levels.size();
  std::size_t parts = 1;
  std::vector<char> is_open;  // For each level.
  std::vector<std::string> names;

  std::optional<Range<Node>> nodes;
  Range<Node>::iterator node;
  std::uint64_t rows = 0;
  std::vector<Cell> cells;
  std::vector<std::string> texts;  // For the cells that do not lie in the node.
  std::size_t filled = 0;
};

Table::Table(Context& context, const Pattern& pattern, TableOptions options)
    : state_{std::make_unique<State>(context, pattern, std::move(options))} {}
Table::Table(Table&& other) noexcept = default;
Table& Table::operator=(Table&& other) noexcept = default;
Table::~Table() = default;

const std::vector<std::string>& Table::columns() const noexcept { return state_->names; }

bool Table::next() {
  if (!state_->step()) return false;
  state_->fill();
  return true;
}

std::span<const Cell> Table::row() const noexcept { return state_->cells; }
const Node& Table::node() const noexcept { return *state_->node; }
void Table::rewind() { state_->nodes.reset(); }

}  // namespace caret
