// Parses and prints references and literals.
#include "c/bridge.hpp"

namespace caret::c {
namespace {

Ref parse_name(std::string_view name, Context* context) {
  if (name == "^") return {};
  return context != nullptr && name.starts_with('@') ? context->indirect(name) : Ref::parse(name);
}

}  // namespace

static_assert(CARET_ALL_LEVELS == limits::max_subscripts);

Ref to_ref(const caret_ref* ref, Context* context) {
  Ref node = parse_name(to_view(required(ref, "ref").name), context);
  for (const caret_bytes subscript : to_span(ref->subscripts, ref->count, "subscripts")) {
    node.append(to_view(subscript));
  }
  return node;
}

CARET_C_BEGIN

caret_status caret_name(const caret_ref* ref, int levels, caret_buffer* name) {
  return catch_errors([&] { store(name, caret::name(to_ref(ref, nullptr), levels)); });
}

caret_status caret_expand(caret_context* context, const caret_ref* ref, caret_buffer* name) {
  return with_node(context, ref, [&](Context& m, const Ref& node) { store(name, m.name(node)); });
}

caret_status caret_qlength(caret_bytes name, int* length) {
  return catch_errors([&] { required(length, "length") = qlength(to_view(name)); });
}

caret_status caret_qsubscript(caret_bytes name, int position, caret_buffer* part) {
  return catch_errors([&] { store(part, qsubscript(to_view(name), position)); });
}

caret_status caret_set_qsubscript(caret_bytes name, int position, caret_bytes part,
                                  caret_buffer* changed) {
  return catch_errors([&] {
    std::string text{to_view(name)};
    set_qsubscript(text, position, to_view(part));
    store(changed, text);
  });
}

caret_status caret_quote(caret_bytes bytes, caret_buffer* literal) {
  return catch_errors([&] { store(literal, caret::literal(to_view(bytes))); });
}

caret_status caret_unquote(caret_bytes literal, caret_buffer* bytes) {
  return catch_errors([&] {
    Scanner scanner{to_view(literal), Charset::utf8, BareNumbers::verbatim};
    std::string pieces;
    const std::string result{scanner.literal(pieces)};
    if (!scanner.rest().empty()) {
      throw Error{Errc::syntax, "text after the literal: " + excerpt(scanner.rest())};
    }
    store(bytes, result);
  });
}

CARET_C_END
}  // namespace caret::c
