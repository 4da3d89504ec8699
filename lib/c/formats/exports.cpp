// Loading, opening and writing export files.
#include <caret/formats.hpp>

#include "c/bridge.hpp"

namespace caret::c {
namespace {

ReadOptions read_options(const caret_load_options& given) {
  check_flags(given.flags, CARET_SKIP_UNREADABLE);
  ReadOptions options;
  if (given.format != nullptr) options.format = parse_format(given.format);
  if (given.charset != nullptr) options.charset = parse_charset(given.charset);
  if (given.encoding != nullptr) options.encoding = given.encoding;
  const auto notify = [given](std::string_view message) {
    if (given.notice != nullptr) given.notice(std::string{message}.c_str(), given.argument);
  };
  options.notice = options.not_utf8 = notify;
  if (given.flags != 0) {
    options.skip_unreadable = [notify](std::string_view global, std::string_view message) {
      notify(("left out ^" + excerpt(global) + ": ").append(message));
    };
  }
  return options;
}

StoreOptions store_options(const caret_store_options& given) {
  check_flags(given.flags, CARET_REPLACE | CARET_RAW | CARET_LISTS);
  StoreOptions options{.replace = (given.flags & CARET_REPLACE) != 0,
                       .raw = (given.flags & CARET_RAW) != 0,
                       .lists = (given.flags & CARET_LISTS) != 0};
  if (given.into.size != 0) options.into = Pattern{to_view(given.into)};
  if (given.delimiter != nullptr) options.delimiter = to_view(*given.delimiter);
  return options;
}

std::vector<Source> to_sources(const char* const* paths, std::size_t count) {
  std::vector<Source> sources;
  for (const char* path : to_span(paths, count, "paths")) sources.emplace_back(to_file(path));
  return sources;
}

WriteOptions write_options(const caret_dump_options& given, const std::filesystem::path& file) {
  return {.format = given.format != nullptr ? parse_format(given.format) : format_for(file),
          .charset = given.charset != nullptr ? parse_charset(given.charset) : Charset::utf8,
          .header = (given.flags & CARET_NO_HEADER) == 0,
          .lists = (given.flags & CARET_LISTS) != 0,
          .encoding = given.encoding != nullptr ? given.encoding : ""};
}

}  // namespace

CARET_C_BEGIN

caret_status caret_load(caret_context* context, const char* const* paths, size_t count,
                        const caret_load_options* options, uint64_t* nodes) {
  return caret_load_with(context, paths, count, options, nullptr, nodes);
}

caret_status caret_load_with(caret_context* context, const char* const* paths, size_t count,
                             const caret_load_options* options, const caret_store_options* store,
                             uint64_t* nodes) {
  return with_context(context, [&](Context& m) {
    const std::uint64_t loaded =
        load(m, to_sources(paths, count), read_options(to_options(options)),
             store_options(to_options(store)));
    if (nodes != nullptr) *nodes = loaded;
  });
}

caret_status caret_preview_load(caret_context* context, const char* const* paths, size_t count,
                                const caret_load_options* options, const caret_store_options* store,
                                caret_difference_callback visit, void* argument) {
  return with_context(context, [&](Context& m) {
    required(visit, "visit");
    caret_status status = CARET_OK;
    // The values are copied, so that a NUL follows each.
    const auto report = [&](const Ref& ref, auto before, auto after) {
      if (status != CARET_OK) return;
      const std::string name = ref.str();
      const std::string old_value{before.value_or("")};
      const std::string new_value{after.value_or("")};
      const caret_difference difference{to_bytes(name),
                                        before ? to_bytes(old_value) : caret_bytes{},
                                        after ? to_bytes(new_value) : caret_bytes{}};
      status = visit(&difference, argument);
    };
    preview_load(m, to_sources(paths, count), read_options(to_options(options)),
                 store_options(to_options(store)), report);
    return status;
  });
}

caret_status caret_open_export(const char* path, const caret_load_options* options,
                               caret_database** database) {
  return open_handle(database, [&] {
    return new caret_database{
        open_export(Source{to_file(path)}, read_options(to_options(options)))};
  });
}

caret_status caret_dump(caret_context* context, const char* path, caret_bytes patterns,
                        const caret_dump_options* options, uint64_t* nodes) {
  return with_context(context, [&](Context& m) {
    const caret_dump_options given = to_options(options);
    check_flags(given.flags, CARET_EXACT | CARET_ALL_NAMESPACES | CARET_NO_HEADER | CARET_LISTS);
    const std::filesystem::path file = to_file(path);
    const DumpOptions dump_options{.selection = {.exact = (given.flags & CARET_EXACT) != 0},
                                   .all_namespaces = (given.flags & CARET_ALL_NAMESPACES) != 0};
    const std::uint64_t written =
        dump(m, file, to_patterns(patterns), write_options(given, file), dump_options);
    if (nodes != nullptr) *nodes = written;
  });
}

CARET_C_END
}  // namespace caret::c
