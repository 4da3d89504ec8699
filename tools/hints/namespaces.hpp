#pragma once

#include <caret/context.hpp>
#include <string_view>

namespace caret::cli {

/// Errc::name_space, with a suggestion, unless the namespace exists.
void require_namespace(Context& context, std::string_view name);
/// Context::set_namespace() after require_namespace().
void enter_namespace(Context& context, std::string_view name);

}  // namespace caret::cli
