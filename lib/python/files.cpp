// Exports, backups, and the care of a database's file.
#include "python/files.hpp"

#include "python/handle.hpp"
#include "storage/core/engine.hpp"

namespace caret::python {
namespace {

/// The place of `given` among `names`, as an enumerator.
template <class Enum>
Enum choice(Any given, const char* what, std::initializer_list<std::string_view> names) {
  const std::string text = text_of(given, what);
  std::string all;
  for (const std::string_view& name : names) {
    if (name == text) return static_cast<Enum>(&name - names.begin());
    all += (all.empty() ? "" : ", ") + std::string{name};
  }
  throw Error{Errc::function, std::string{what} + " is one of " + all + "; not " + excerpt(text)};
}

Format format_of(Any name) {
  return choice<Format>(name, "the format", {"zwr", "go", "xml", "json", "jsonl", "block"});
}

Charset charset_of(Any name) {
  return choice<bool>(name, "the charset", {"utf-8", "m"}) ? Charset::m : Charset::utf8;
}

std::string encoding_of(Any name) { return name.is_none() ? "" : text_of(name, "an encoding"); }

std::filesystem::path file_of(Any path) {
  std::filesystem::path file = path_of(path);
  // Its text may hold a password.
  if (storage::is_server(file.native()))
    throw Error{Errc::function, "this takes a file's path, and not a server's URL"};
  return file;
}

nb::tuple load_files(Handle& handle, const nb::tuple& paths, Any format, Any charset, Any encoding,
                     bool skip_unreadable) {
  std::vector<std::string> notices;
  ReadOptions options = read_options(encoding, notices);
  if (!format.is_none()) options.format = format_of(format);
  if (!charset.is_none()) options.charset = charset_of(charset);
  if (skip_unreadable) {
    options.skip_unreadable = [&](std::string_view global, std::string_view message) {
      notices.push_back("left out " + std::string{global} + ": " + std::string{message});
    };
  }
  std::vector<Source> sources;
  for (const Any path : paths) sources.emplace_back(file_of(path));
  const std::uint64_t nodes =
      handle.enter_to_write().wait([&](Context& m) { return load(m, sources, options); });
  return nb::make_tuple(nodes, to_python(notices));
}

std::uint64_t write_selection(Context& m, const std::vector<Pattern>& patterns, Writer& writer) {
  constexpr std::uint64_t nodes_between_signals = 1U << 17U;
  std::uint64_t nodes = 0;
  std::string name_space;
  for (const Node& node : m.select(patterns, interruptible_selection())) {
    if (nodes == 0) name_space = node.name_space();
    if (node.name_space() != name_space) throw Error{Errc::function, "a dump holds one namespace"};
    writer.write(node);
    if (++nodes % nodes_between_signals == 0) check_signals();
  }
  writer.finish();
  return nodes;
}

std::uint64_t dump_file(Handle& handle, Any path, const nb::tuple& patterns, Any format,
                        Any charset, Any encoding, bool header, bool lists) {
  const std::filesystem::path file = file_of(path);
  std::error_code ignored;
  if (equivalent(file, handle.location(), ignored))
    throw Error{Errc::exists, excerpt(file.native()) + " holds a database: dump to another file"};
  const WriteOptions options{.format = format_of(format),
                             .charset = charset_of(charset),
                             .header = header,
                             .lists = lists,
                             .encoding = encoding_of(encoding)};
  const std::vector<Pattern> parsed =
      patterns.empty() ? std::vector{Pattern{}} : patterns_of(patterns);
  return handle.enter().wait([&](Context& m) {
    check_export_target(m, file, parsed);
    Writer writer{file, options};
    return write_selection(m, parsed, writer);
  });
}

void back_up(Handle& handle, Any path, bool overwrite, Any as_of) {
  const std::filesystem::path file = file_of(path);
  const std::optional<std::uint64_t> commit = commit_if_given(as_of);
  handle.whole([&](const Database& database) {
    commit ? database.backup_as_of(*commit, file, {.overwrite = overwrite})
           : database.backup(file, {.overwrite = overwrite});
  });
}

/// Returns `call(location)`, without the GIL.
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

nb::tuple salvage_file(Any location, Any to) {
  const std::filesystem::path file = file_of(to);
  const auto [lost, verified] = at_location(location, [&](const std::filesystem::path& damaged) {
    const Salvage salvage = Database::salvage(damaged);
    salvage.database.backup(file);
    return std::pair{salvage.lost, salvage.verified};
  });
  return nb::make_tuple(to_python(lost), verified);
}

}  // namespace

ReadOptions read_options(Any encoding, std::vector<std::string>& notices) {
  return {.progress = [](std::uint64_t /*bytes*/) { check_signals(); },
          .notice = [&](std::string_view message) { notices.emplace_back(message); },
          .encoding = encoding_of(encoding),
          .not_utf8 =
              [&](std::string_view message) {
                notices.push_back(std::string{message} + R"(; give one, as in encoding="latin1")");
              }};
}

void bind_files(nb::module_& module) {
  const auto plain = nb::arg();
  module.def("load", load_files, plain, plain, any_arg, any_arg, any_arg, plain);
  module.def("dump", dump_file, plain, any_arg, plain, any_arg, any_arg, any_arg, plain, plain);
  module.def("backup", back_up, plain, any_arg, plain, any_arg);
  module.def("check", check_database, any_arg);
  module.def("salvage", salvage_file, any_arg, any_arg);
  module.def(
      "compact", [](Any path) { at_location(path, Database::compact); }, any_arg);
  module.def(
      "upgrade", [](Any path) { return at_location(path, Database::upgrade); }, any_arg);
}

}  // namespace caret::python
