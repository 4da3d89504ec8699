// ABI compatibility with release 1.0. ReadOptions and WriteOptions have gained members since then.
// Programs linked against that release's shared library call these symbols with the old layouts.
#include <caret/formats.hpp>
#include <new>

#include "base/utf8.hpp"
#include "system/output.hpp"
#include "values/json.hpp"

namespace caret::release_1 {

struct ReadOptions {
  std::optional<Format> format;
  std::optional<Charset> charset;
  std::function<void(std::uint64_t)> progress;
  std::function<void(std::string_view)> notice;

  [[nodiscard]] caret::ReadOptions upgraded() const { return {format, charset, progress, notice}; }
};

struct WriteOptions {
  Format format;
  Charset charset;
  bool header;
  bool lists;

  [[nodiscard]] caret::WriteOptions upgraded() const { return {format, charset, header, lists}; }
};

CARET_API Format
read(const Source& source, const NodeVisitor& visit, const ReadOptions& options) asm(
    "_ZN5caret4readERKNS_6SourceERKSt8functionIFvRKNS_3RefESt17basic_string_viewIcSt11char_traits"
    "IcEEEERKNS_11ReadOptionsE");
Format read(const Source& source, const NodeVisitor& visit, const ReadOptions& options) {
  return caret::read(source, visit, options.upgraded());
}

CARET_API std::uint64_t
load(Context& context, const std::vector<Source>& sources, const ReadOptions& options) asm(
    "_ZN5caret4loadERNS_7ContextERKSt6vectorINS_6SourceESaIS3_EERKNS_11ReadOptionsE");
std::uint64_t load(Context& context, const std::vector<Source>& sources,
                   const ReadOptions& options) {
  return caret::load(context, sources, options.upgraded());
}

// Each constructor has two symbols: C1 constructs a complete object, and C2 a base subobject.
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a name to declare and a type.
#define CARET_WRITER(name, Target, symbol)                                        \
  CARET_API Writer* name(void* self, Target to, const WriteOptions& options) asm( \
      "_ZN5caret6Writer" symbol "RKNS_12WriteOptionsE");                          \
  Writer* name(void* self, Target to, const WriteOptions& options) {              \
    return new (self) Writer{to, options.upgraded()};                             \
  }
// NOLINTEND(bugprone-macro-parentheses)
CARET_WRITER(complete_constructor, const std::filesystem::path&,
             "C1ERKNSt10filesystem7__cxx114pathE")
CARET_WRITER(base_constructor, const std::filesystem::path&, "C2ERKNSt10filesystem7__cxx114pathE")
CARET_WRITER(complete_constructor, int, "C1Ei")
CARET_WRITER(base_constructor, int, "C2Ei")
CARET_WRITER(complete_constructor, std::ostream&, "C1ERSo")
CARET_WRITER(base_constructor, std::ostream&, "C2ERSo")
#undef CARET_WRITER

}  // namespace caret::release_1

// Private functions that the command of release 1.1 links, and that have since moved to libcaret.
namespace caret::formats {

using OutputPointer = std::unique_ptr<os::Output>;

CARET_API bool names_utf8(std::string_view name) { return caret::names_utf8(name); }
CARET_API OutputPointer output_to(const std::filesystem::path& to) { return os::output_to(to); }
CARET_API OutputPointer output_to(int to) { return os::output_to(to); }
CARET_API OutputPointer output_to(std::ostream& to) { return os::output_to(to); }
CARET_API void append_json_bytes(std::string& out, std::string_view bytes) {
  values::append_json_bytes(out, bytes);
}
CARET_API void append_json_subscript(std::string& out, std::string_view bytes) {
  values::append_json_subscript(out, bytes);
}
CARET_API bool append_json_list(std::string& out, std::string_view bytes) {
  return values::append_json_list(out, bytes);
}

}  // namespace caret::formats
