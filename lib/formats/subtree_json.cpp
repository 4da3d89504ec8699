#include <caret/formats.hpp>

#include "base/ascii.hpp"
#include "formats/read/readers.hpp"
#include "formats/unpack/layers.hpp"
#include "formats/write/encoder.hpp"

namespace caret {

std::optional<std::string> to_json(Context& context, const Ref& root) {
  const Ref whole = context.expand(root);
  std::string json;
  const auto encoder = formats::json_encoder(json, &whole);
  bool any = false;
  for (const Node& node : context.subtree(whole)) {
    encoder->node(node.key(), node.value());
    any = true;
  }
  if (!any) return std::nullopt;
  encoder->finish();
  return json;
}

void from_json(Context& context, const Ref& root, std::string_view json) {
  const Ref whole = context.expand(root);
  formats::Layers layers{formats::stream_of(json), "JSON"};
  const ReadOptions options;
  formats::Input input{"JSON", layers.bytes(), options};
  if (trim(json).empty()) input.fail({}, "the text is empty");

  // Read to the end first, because no transaction would undo a write to a local.
  std::vector<std::pair<Ref, std::string>> nodes;
  const auto keep = [&](const Ref& ref, std::string_view value, formats::Place place) {
    if (value.size() > limits::max_value_bytes) input.fail(place, formats::value_too_long);
    nodes.emplace_back(ref, value);
  };
  formats::read_json(input, keep, &whole);
  const auto set_all = [&] {
    for (const auto& [ref, value] : nodes) context.set(ref, value);
  };
  if (whole.kind() == Kind::global) return context.transaction(set_all);
  set_all();
}

}  // namespace caret
