// Converts subtrees to and from JSON. Part of libcaret-formats.
#include <caret/formats.hpp>

#include "c/bridge.hpp"

namespace caret::c {
CARET_C_BEGIN

caret_status caret_to_json(caret_context* context, const caret_ref* root, caret_buffer* json) {
  return with_node(context, root, [&](Context& m, const Ref& node) {
    const std::optional<std::string> text = to_json(m, node);
    if (!text) return CARET_NO_VALUE;
    store(json, *text);
    return CARET_OK;
  });
}

caret_status caret_from_json(caret_context* context, const caret_ref* root, caret_bytes json) {
  return with_node(context, root,
                   [&](Context& m, const Ref& node) { from_json(m, node, to_view(json)); });
}

CARET_C_END
}  // namespace caret::c
