#include "globals/source_file.hpp"

#include "globals/session.hpp"

namespace caret::detail {

void SourceFile::record(const Context& context, const std::filesystem::path& file) {
  std::error_code ignored;
  context.session_->transactions().engine().set_source_file(absolute(file, ignored));
}

bool SourceFile::matches(const Context& context, const std::filesystem::path& file) {
  std::error_code ignored;
  return equivalent(context.session_->transactions().engine().source_file(), file, ignored);
}

}  // namespace caret::detail
