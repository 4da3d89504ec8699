#include "hints/namespaces.hpp"

#include "hints/suggest.hpp"

namespace caret::cli {

void require_namespace(Context& context, std::string_view name) {
  if (context.catalog().has_namespace(name)) return;
  throw Error{Errc::name_space,
              "no namespace " + excerpt(name) + suggestion(name, context.catalog().namespaces())};
}

void enter_namespace(Context& context, std::string_view name) {
  require_namespace(context, name);
  context.set_namespace(name);
}

}  // namespace caret::cli
