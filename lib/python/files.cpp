// Bindings for load, dump, backup, check, salvage, compact and upgrade.
#include "python/files.hpp"

#include "base/file_path.hpp"
#include "python/differences.hpp"
#include "python/handle.hpp"

namespace caret::python {
namespace {

Format format_of(Any name) { return parse_format(text_of(name, "the format")); }

Charset charset_of(Any name) { return parse_charset(text_of(name, "the charset")); }

std::string encoding_of(Any name) { return name.is_none() ? "" : text_of(name, "an encoding"); }

std::filesystem::path file_of(Any path) { return require_file_path(path_of(path)); }

/// `given` is (replace, into, delimiter, raw, lists).
StoreOptions store_options(const nb::tuple& given) {
  StoreOptions options{.replace = nb::cast<bool>(given[0]),
                       .delimiter = text_of(given[2], "the delimiter"),
                       .raw = nb::cast<bool>(given[3]),
                       .lists = nb::cast<bool>(given[4])};
  if (given[1].is_none()) return options;
  const std::vector<Pattern> patterns = patterns_of(nb::make_tuple(given[1]));
  if (patterns.size() != 1) throw Error{Errc::function, "`into` takes one pattern"};
  options.into = patterns.front();
  return options;
}

/// Returns (the number of nodes, the notices), or for a dry run (the differences, the notices).
nb::tuple load_files(const nb::object& owner, const nb::tuple& paths, Any format, Any charset,
                     Any encoding, bool skip_unreadable, const nb::tuple& storing, bool dry_run) {
  auto& handle = nb::cast<Handle&>(owner);
  const StoreOptions store = store_options(storing);
  std::vector<std::string> notices;
  ReadOptions options = read_options(encoding, notices);
  if (!format.is_none()) options.format = format_of(format);
  if (!charset.is_none()) options.charset = charset_of(charset);
  if (skip_unreadable) {
    options.skip_unreadable = [&](std::string_view global, std::string_view message) {
      notices.push_back("left out ^" + excerpt(global) + ": " + std::string{message});
    };
  }
  std::vector<Source> sources;
  for (const Any path : paths) sources.emplace_back(file_of(path));
  if (!dry_run) {
    const std::uint64_t nodes = handle.lease_for_write().blocking(
        [&](Context& m) { return load(m, sources, options, store); });
    return nb::make_tuple(nodes, to_python(notices));
  }
  std::vector<CopiedDifference> found;
  handle.lease().blocking([&](Context& m) {
    preview_load(m, sources, options, store, [&](const Ref& ref, auto before, auto after) {
      found.push_back({ref, std::optional<std::string>{before}, std::optional<std::string>{after}});
    });
  });
  return nb::make_tuple(to_python(owner, found), to_python(notices));
}

std::uint64_t dump_file(Handle& handle, Any path, const nb::tuple& patterns, Any format,
                        Any charset, Any encoding, bool header, bool lists, bool all_namespaces) {
  const std::filesystem::path file = file_of(path);
  const Format by_suffix = format_for(file);
  const WriteOptions options{.format = format.is_none() ? by_suffix : format_of(format),
                             .charset = charset_of(charset),
                             .header = header,
                             .lists = lists,
                             .encoding = encoding_of(encoding)};
  const std::vector<Pattern> parsed = patterns_of(patterns);
  const DumpOptions dump_options{.selection = interruptible_selection(),
                                 .all_namespaces = all_namespaces,
                                 .progress = check_signals_on_progress};
  return handle.lease().blocking(
      [&](Context& m) { return dump(m, file, parsed, options, dump_options); });
}

void back_up(Handle& handle, Any path, bool overwrite, Any as_of) {
  const std::filesystem::path file = file_of(path);
  const std::optional<std::uint64_t> commit = commit_if_given(as_of);
  handle.with_database([&](const Database& database) {
    if (commit) {
      database.backup_as_of(*commit, file, {.overwrite = overwrite});
    } else {
      database.backup(file, {.overwrite = overwrite});
    }
  });
}

/// Releases the GIL and returns `call(path)`.
template <class Call>
auto at_location(Any location, Call call) {
  const std::filesystem::path path = path_of(location);
  return without_gil([&] { return call(path); });
}

nb::tuple check_database(Any location) {
  const auto [report, remedy] = at_location(location, Database::diagnose);
  return nb::make_tuple(to_python(report.problems), report.namespaces, report.nodes, report.format,
                        to_str(remedy_name(remedy)));
}

nb::tuple salvage_file(Any location, Any to, bool overwrite) {
  const std::filesystem::path file = file_of(to);
  const auto [lost, verified] = at_location(location, [&](const std::filesystem::path& damaged) {
    const Salvage salvage = Database::salvage_to(damaged, file, {.overwrite = overwrite});
    return std::pair{salvage.lost, salvage.verified};
  });
  return nb::make_tuple(to_python(lost), verified);
}

}  // namespace

ReadOptions read_options(Any encoding, std::vector<std::string>& notices) {
  return {.progress = check_signals_on_progress,
          .notice = [&](std::string_view message) { notices.emplace_back(message); },
          .encoding = encoding_of(encoding),
          .not_utf8 =
              [&](std::string_view message) {
                notices.push_back(std::string{message} + R"(; give one, as in encoding="latin1")");
              }};
}

void bind_files(nb::module_& module) {
  const auto typed_arg = nb::arg();
  module.def("load", load_files, typed_arg, typed_arg, any_arg, any_arg, any_arg, typed_arg,
             typed_arg, typed_arg);
  module.def("dump", dump_file, typed_arg, any_arg, typed_arg, any_arg, any_arg, any_arg, typed_arg,
             typed_arg, typed_arg);
  module.def("backup", back_up, typed_arg, any_arg, typed_arg, any_arg);
  module.def("check", check_database, any_arg);
  module.def("salvage", salvage_file, any_arg, any_arg, nb::arg());
  module.def(
      "compact", [](Any path) { at_location(path, Database::compact); }, any_arg);
  module.def(
      "upgrade", [](Any path) { return at_location(path, Database::upgrade); }, any_arg);
}

}  // namespace caret::python
