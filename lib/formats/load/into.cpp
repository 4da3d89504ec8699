#include "formats/load/into.hpp"

#include <algorithm>
#include <utility>

#include "base/ascii.hpp"
#include "formats/load/table_loader.hpp"
#include "formats/read/fence.hpp"
#include "formats/read/readers.hpp"
#include "formats/table/spreadsheet.hpp"
#include "formats/unpack/files.hpp"

namespace caret::formats {
namespace {

// A title in CSV may also start with a bracket.
bool opens_json(std::string_view text) {
  const std::string_view inside = trim_front(text.substr(std::min<std::size_t>(1, text.size())));
  if (text.starts_with('{')) return inside.find_first_of("\"}") == 0;
  const std::size_t close = inside.find_first_of("[]{\"\r\n");
  const bool is_title = close != std::string_view::npos && inside[close] == ']' &&
                        !trim(inside.substr(close + 1, 2)).empty();
  return text.starts_with('[') && !is_title &&
         (inside.find_first_of("{[]\"-0123456789") == 0 || inside.starts_with("true") ||
          inside.starts_with("false") || inside.starts_with("null"));
}

class IntoLoader {
 public:
  IntoLoader(Context& stored, Context& target, const ReadOptions& options,
             const StoreOptions& store, const Pattern& pattern)
      : stored_{stored},
        target_{target},
        options_{options},
        replace_{store.replace},
        node_{node_named_by(pattern)},
        inserter_{target, /*replace=*/false},
        table_{stored, inserter_, pattern, store} {}

  // A Files::Reader.
  bool load_file(const std::string& name, Buffer& bytes, bool member) {
    // Enough for a title and the header of the widest table.
    constexpr std::size_t lookahead = std::size_t{256} << 10U;
    Input input{name, bytes, options_};
    strip_markdown_fences(input, /*allow_leading_prose=*/false);
    input.decode_given_encoding();
    const std::string_view start = input.bytes().peek(lookahead);
    const std::string_view json = after_json_comments(trim(start));
    const bool is_json = options_.format || opens_json(json);
    if (const auto header = is_json ? std::nullopt : find_table_header(start)) {
      read_csv_rows(input, *header, row_sink(input));
    } else if (is_json && (!node_ || is_row_of_node(*node_, json))) {
      const std::uint64_t before = count();
      read_json_rows(input, row_sink(input));
      if (node_ && !options_.format && count() > before)
        input.notice(
            {1},
            "this was taken for a row of a table; give the format json to load it as a document");
    } else if (node_ && (is_json || (!member && is_json_scalar(json)))) {
      load_document(input, *node_);
    } else if (looks_like_table(start, name)) {
      input.fail({1},
                 "expected a header such as s1,v1,v2; name the columns s1, s2 and so on for the "
                 "subscripts, and v1, v2 and so on for the parts of the value");
    } else if (member) {
      return false;
    } else if (json.empty()) {
      input.notice({}, "it is empty, so it has no rows");
    } else {
      input.fail({1},
                 "expected JSON, or a table with a header such as s1,v1,v2; an export names "
                 "its own globals, so load one without a pattern");
    }
    table_.report(input);
    return true;
  }

  [[nodiscard]] std::uint64_t count() const { return inserter_.count(); }

 private:
  static bool is_json_scalar(std::string_view text) {
    return !contains(text, "\n") && (text.starts_with('"') || is_signed_number(text) ||
                                     text == "true" || text == "false" || text == "null");
  }

  // The table of one node has no subscripts, so its row is also a JSON document.
  bool is_row_of_node(const Ref& node, std::string_view json) {
    if (options_.format) return options_.format == Format::jsonl;
    json = trim_front(json.substr(1));
    if (replace_ || !json.starts_with("\"v1\"") || !has_value(stored_.data(node))) return false;
    const std::string_view cell =
        json.substr(std::min(json.find_first_not_of(": \r\n\t", 4), json.size()));
    return cell.find_first_of("[{") != 0 || trim_front(cell.substr(1)).starts_with("\"base64\"");
  }

  RowSink row_sink(const Input& input) {
    if (replace_) {
      throw Error{Errc::function,
                  "a table cannot replace a global, because it holds only some of its nodes"};
    }
    return [&](const InputRow& row, FilePosition position) { table_.load(input, row, position); };
  }

  void load_document(Input& input, const Ref& node) {
    if (std::exchange(has_document_, true))
      input.fail({},
                 "a second JSON document would overwrite the first; load it under another node");
    const std::optional<Environment> environment = node.environment();
    if (environment) target_.catalog().create_namespace(environment->name);
    if (replace_) target_.kill(node);
    const auto set = [&](const Ref& ref, std::string_view value, FilePosition position) {
      inserter_.set(ref, value, /*extended=*/false, input.name(), position);
    };
    read_json_document(input, set, node);
  }

  Context& stored_;
  Context& target_;
  const ReadOptions& options_;
  bool replace_;
  bool has_document_ = false;
  std::optional<Ref> node_;
  Inserter inserter_;
  TableLoader table_;
};

}  // namespace

std::optional<Ref> node_named_by(const Pattern& pattern) {
  if (!pattern.names_one_global() || pattern.any_depth) return std::nullopt;
  Ref node = global(pattern.name);
  for (const Pattern::Level& level : pattern.levels) {
    if (!level.is_point() || !level.high) return std::nullopt;
    node.append(*level.high);
  }
  return pattern.name_space.empty() ? node : node.in(pattern.name_space);
}

std::uint64_t load_into(Context& stored, Context& target, const std::vector<Source>& sources,
                        const ReadOptions& options, const StoreOptions& store) {
  if (options.format && options.format != Format::json && options.format != Format::jsonl) {
    throw Error{Errc::function, "an export in the format " +
                                    std::string{format_name(*options.format)} +
                                    " names its own globals, so load it without a pattern"};
  }
  const Pattern pattern = store.into.value_or(Pattern{});
  IntoLoader loader{stored, target, options, store, pattern};
  Files files{options, std::bind_front(&IntoLoader::load_file, &loader)};
  for (const Source& source : sources) files.read(source);
  return loader.count();
}

}  // namespace caret::formats
