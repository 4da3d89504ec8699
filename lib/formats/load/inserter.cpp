#include "formats/load/inserter.hpp"

#include <algorithm>

#include "base/ascii.hpp"
#include "base/remedy.hpp"

namespace caret::formats {

void Inserter::set(const Ref& ref, std::string_view value, bool extended, std::string_view file,
                   FilePosition position) try {
  if (extended) ensure_namespace(ref.environment().value_or(Environment{}).name);
  if (replace_) kill_if_first(ref);
  context_.set(ref, value);
  ++count_;
} catch (const Error& error) {
  const Errc code = error.code();
  if (code != Errc::subscript && code != Errc::max_string && code != Errc::name_space) throw;
  const bool forbidden = std::ranges::any_of(ref.subscripts(), &Subscript::empty) &&
                         !context_.catalog().null_subscripts();
  throw RemediableError{code, with_position(file, position, error.detail()),
                        forbidden ? Remedy::allow_null_subscripts : Remedy::none};
}

void Inserter::ensure_namespace(const std::string& name_space) {
  if (name_space.empty() || name_space == last_namespace_) return;
  context_.catalog().create_namespace(name_space);
  last_namespace_ = name_space;
}

void Inserter::kill_if_first(const Ref& ref) {
  if (last_global_.contains(ref)) return;
  last_global_ = ref.truncated(0);
  if (killed_.emplace(storing_namespace(ref), ref.variable()).second) context_.kill(last_global_);
}

// A global that two references reach through a mapping must be killed only once.
std::string Inserter::storing_namespace(const Ref& ref) const {
  std::string name_space = to_upper(ref.environment().value_or(Environment{}).name);
  if (name_space.empty()) name_space = context_.current_namespace();
  if (!context_.follows_mappings()) return name_space;
  const std::string name = ref.variable();
  std::string target = name_space;
  std::size_t longest = 0;
  for (const Mapping& mapping : context_.catalog().mappings()) {
    if (mapping.name_space != name_space) continue;
    const std::string_view pattern = mapping.pattern;
    if (pattern == name) return mapping.target;
    if (pattern.ends_with('*') && pattern.size() > longest &&
        name.starts_with(pattern.substr(0, pattern.size() - 1))) {
      longest = pattern.size();
      target = mapping.target;
    }
  }
  return target;
}

}  // namespace caret::formats
