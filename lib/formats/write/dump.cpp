// Choosing the nodes of an export, and checking its target file.
#include <algorithm>
#include <caret/formats.hpp>
#include <map>

#include "base/ascii.hpp"
#include "base/remedy.hpp"
#include "formats/write/output_file.hpp"
#include "globals/source_file.hpp"

namespace caret {
namespace {

/// "*" always counts as existing, because a dump of everything is valid even when it is empty.
bool names_existing_global(Context& context, const Pattern& pattern) {
  if (!pattern.name_space.empty() && !context.catalog().has_namespace(pattern.name_space))
    return false;
  if (pattern.name == "*") return true;
  if (pattern.names_one_global()) {
    return context.data(global(pattern.name).in(pattern.name_space)) != Data::none;
  }
  return std::ranges::any_of(context.globals(pattern.name_space),
                             [&](const std::string& name) { return pattern.fits(name); });
}

/// Throws if the patterns select nodes from more than one namespace. The export has plain
/// references, so such nodes could not be distinguished.
void require_one_namespace(Context& context, const std::vector<Pattern>& patterns,
                           const SelectOptions& selection) {
  std::map<std::string, std::vector<Pattern>> by_namespace;
  for (const Pattern& pattern : patterns) {
    const std::string& name = pattern.name_space;
    by_namespace[name.empty() ? context.current_namespace() : to_upper(name)].push_back(pattern);
  }
  const auto has_nodes = [&](const auto& entry) {
    Range<Node> nodes = context.select(entry.second, selection);
    return nodes.begin() != nodes.end();
  };
  if (by_namespace.size() > 1 && std::ranges::count_if(by_namespace, has_nodes) > 1) {
    throw RemediableError{
        Errc::function,
        "cannot dump more than one namespace with plain references, which are all that XML has",
        Remedy::all_namespaces};
  }
}

/// Disables mappings while in scope, so that each namespace shows the globals that it stores.
class IgnoreMappings {
 public:
  explicit IgnoreMappings(Context& context) : context_{context} {
    context.set_follow_mappings(false);
  }
  IgnoreMappings(const IgnoreMappings&) = delete;
  IgnoreMappings& operator=(const IgnoreMappings&) = delete;
  ~IgnoreMappings() { context_.set_follow_mappings(followed_); }

 private:
  Context& context_;
  bool followed_ = context_.follows_mappings();
};

/// One dump: its snapshot, and its patterns with the defaults and namespaces filled in.
class Dump {
 public:
  Dump(Context& context, const std::vector<Pattern>& patterns, const DumpOptions& options)
      : context_{context},
        options_{options},
        patterns_{patterns.empty() ? std::vector{Pattern{}} : patterns} {
    if (!options.all_namespaces) return;
    stored_globals_.emplace(context);
    patterns_ = in_all_namespaces(context, patterns_);
  }

  [[nodiscard]] const std::vector<Pattern>& patterns() const { return patterns_; }

  std::uint64_t write_to(Writer& writer) const {
    constexpr std::uint64_t nodes_per_report = 4096;
    if (!options_.all_namespaces) require_one_namespace(context_, patterns_, options_.selection);
    std::uint64_t count = 0;
    std::optional<std::string> name_space;
    for (const Node& node : context_.select(patterns_, options_.selection)) {
      if (options_.limit == 0) break;
      if (options_.all_namespaces && name_space != node.name_space()) {
        name_space = node.name_space();
        writer.set_namespace(name_space->empty() ? context_.current_namespace() : *name_space);
      }
      writer.write(node);
      if (++count == options_.limit) break;
      if (count % nodes_per_report == 0 && options_.progress) options_.progress(count);
    }
    writer.finish();
    return count;
  }

 private:
  Context& context_;
  const DumpOptions& options_;
  Snapshot snapshot_{context_};
  std::optional<IgnoreMappings> stored_globals_;
  std::vector<Pattern> patterns_;
};

}  // namespace

std::vector<Pattern> in_all_namespaces(Context& context, const std::vector<Pattern>& patterns) {
  const IgnoreMappings stored_globals{context};
  std::vector<Pattern> all;
  for (const Pattern& pattern : patterns) {
    const std::size_t size_before = all.size();
    if (pattern.name_space.empty()) {
      Pattern copy = pattern;
      for (const std::string& name : context.catalog().namespaces()) {
        copy.name_space = name;
        if (names_existing_global(context, copy)) all.push_back(copy);
      }
    }
    if (all.size() == size_before) all.push_back(pattern);
  }
  return all;
}

std::uint64_t dump(Context& context, Writer& writer) { return dump(context, writer, {}); }

std::uint64_t dump(Context& context, Writer& writer, const std::vector<Pattern>& patterns,
                   const DumpOptions& options) {
  return Dump{context, patterns, options}.write_to(writer);
}

std::uint64_t dump(Context& context, const std::filesystem::path& file,
                   const std::vector<Pattern>& patterns, const WriteOptions& format,
                   const DumpOptions& options) {
  const Dump nodes{context, patterns, options};
  check_export_target(context, file, nodes.patterns());
  Writer writer{file, format};
  return nodes.write_to(writer);
}

void check_export_target(Context& context, const std::filesystem::path& file,
                         const std::vector<Pattern>& patterns) {
  formats::refuse_database(file);
  if (detail::SourceFile::matches(context, file)) {
    throw Error{Errc::exists, "the output will not replace " + excerpt(file.native()) +
                                  ", which is its input: write to another file"};
  }
  std::error_code ignored;
  const auto exists = [&](const Pattern& pattern) {
    return names_existing_global(context, pattern);
  };
  if (is_regular_file(file, ignored) && std::ranges::none_of(patterns, exists)) {
    throw Error{Errc::exists, "will not replace " + excerpt(file.native()) +
                                  " when none of the globals named exists"};
  }
}

}  // namespace caret
