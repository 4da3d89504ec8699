#include <caret/formats.hpp>

#include "base/ascii.hpp"
#include "formats/read/readers.hpp"
#include "formats/unpack/decompressor.hpp"
#include "formats/write/encoder.hpp"

namespace caret {

std::optional<std::string> to_json(Context& context, const Ref& root) {
  const Ref full_root = context.expand(root);
  std::string json;
  const auto encoder = formats::json_encoder(json, &full_root);
  bool any = false;
  for (const Node& node : context.subtree(full_root)) {
    encoder->node(node.key(), node.value());
    any = true;
  }
  if (!any) return std::nullopt;
  encoder->finish();
  return json;
}

void from_json(Context& context, const Ref& root, std::string_view json) {
  const Ref full_root = context.expand(root);
  formats::Decompressor decompressor{formats::stream_of(json), "JSON"};
  const ReadOptions options;
  formats::Input input{"JSON", decompressor.bytes(), options};
  if (trim(json).empty()) input.fail({}, "the text is empty");

  // Parse everything before the first write, because a rollback would not undo a write to a local.
  std::vector<std::pair<Ref, std::string>> nodes;
  const auto collect = [&](const Ref& ref, std::string_view value, formats::FilePosition position) {
    if (value.size() > limits::max_value_bytes) input.fail(position, formats::value_too_long);
    nodes.emplace_back(ref, value);
  };
  formats::read_json(input, collect, &full_root);
  const auto set_all = [&] {
    for (const auto& [ref, value] : nodes) context.set(ref, value);
  };
  if (full_root.kind() == Kind::global) return context.transaction(set_all);
  set_all();
}

}  // namespace caret
