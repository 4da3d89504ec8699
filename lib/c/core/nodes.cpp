// Reads and writes of nodes.
#include <set>

#include "c/bridge.hpp"

namespace caret::c {
CARET_C_BEGIN

caret_status caret_get(caret_context* context, const caret_ref* ref, caret_buffer* value) {
  return with_node(context, ref, [&](Context& m, const Ref& node) {
    const std::optional<std::string> found = m.get(node);
    if (!found) return CARET_NO_VALUE;
    store(value, *found);
    return CARET_OK;
  });
}

caret_status caret_get_into(caret_context* context, const caret_ref* ref, char* value,
                            size_t capacity, size_t* size) {
  return with_node(context, ref, [&](Context& m, const Ref& node) {
    const std::span<char> destination = to_span(value, capacity, "value");
    required(size, "size") = 0;
    const std::optional<std::string> found = m.get(node);
    if (!found) return CARET_NO_VALUE;
    *size = found->size();
    if (found->size() > destination.size()) return CARET_TOO_SMALL;
    std::copy(found->begin(), found->end(), destination.begin());
    return CARET_OK;
  });
}

caret_status caret_data(caret_context* context, const caret_ref* ref, int* data) {
  return with_node(context, ref, [&](Context& m, const Ref& node) {
    required(data, "data") = static_cast<int>(m.data(node));
  });
}

caret_status caret_set(caret_context* context, const caret_ref* ref, caret_bytes value) {
  return with_node(context, ref, [&](Context& m, const Ref& node) { m.set(node, to_view(value)); });
}

caret_status caret_kill(caret_context* context, const caret_ref* ref) {
  return with_node(context, ref, [](Context& m, const Ref& node) { m.kill(node); });
}

caret_status caret_zkill(caret_context* context, const caret_ref* ref) {
  return with_node(context, ref, [](Context& m, const Ref& node) { m.zkill(node); });
}

caret_status caret_kill_locals(caret_context* context, const caret_bytes* keep, size_t count) {
  return with_context(context, [&](Context& m) {
    std::set<std::string> kept;
    for (const caret_bytes name : to_span(keep, count, "keep")) {
      kept.insert(local(to_view(name)).variable());
    }
    for (const std::string& name : m.locals()) {
      if (!kept.contains(name)) m.kill(local(name));
    }
  });
}

caret_status caret_merge(caret_context* context, const caret_ref* destination,
                         const caret_ref* source) {
  return with_node(context, source,
                   [&](Context& m, const Ref& from) { m.merge(to_ref(destination, &m), from); });
}

caret_status caret_increment(caret_context* context, const caret_ref* ref, caret_bytes by,
                             caret_buffer* sum) {
  return with_node(context, ref, [&](Context& m, const Ref& node) {
    const Number step = Number::parse(to_view(by));
    // Allocate first, so that running out of memory cannot fail the call after it has written.
    constexpr std::size_t max_number_length = 160;
    if (sum != nullptr) reserve(*sum, max_number_length);
    const Number result = m.increment(node, step);
    if (sum != nullptr) store(sum, result.str());
  });
}

caret_status caret_sequence(caret_context* context, const caret_ref* ref, int64_t* number) {
  return with_node(context, ref, [&](Context& m, const Ref& node) {
    int64_t& result = required(number, "number");
    result = m.sequence(node).to_integer();
  });
}

caret_status caret_defer_commits(caret_context* context) {
  return with_context(context, [](Context& m) { m.defer_commits(); });
}

caret_status caret_flush(caret_context* context) {
  return with_context(context, [](Context& m) { m.flush(); });
}

CARET_C_END
}  // namespace caret::c
