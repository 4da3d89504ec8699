#pragma once

#include <caret/context.hpp>
#include <string_view>

namespace caret::cli {

/// Throws Errc::name_space, suggesting a similar name, unless the namespace exists.
void require_namespace(Context& context, std::string_view name);
/// Calls require_namespace() and then Context::set_namespace().
void enter_namespace(Context& context, std::string_view name);

}  // namespace caret::cli
