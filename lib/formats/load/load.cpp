#include <algorithm>
#include <caret/formats.hpp>

#include "base/remedy.hpp"
#include "formats/load/batches.hpp"
#include "globals/source_file.hpp"

namespace caret {
namespace {

using formats::ParsedNode;

bool is_file_or_folder(const Source& source) { return source.is_file() || source.is_folder(); }

// Sets parsed nodes, creates their namespaces, and adds the file position to an error about a node.
class Inserter {
 public:
  explicit Inserter(Context& context) : context_{context} {}

  void insert(std::span<const ParsedNode> nodes) {
    for (const ParsedNode& node : nodes) set(node);
  }

 private:
  void set(const ParsedNode& node) {
    try {
      if (node.extended) ensure_namespace(node.ref.environment()->name);
      context_.set(node.ref, node.value);
    } catch (const Error& error) {
      if (!is_about_node(error.code())) throw;
      throw RemediableError{
          error.code(), formats::with_position(node.source->name(), node.position, error.detail()),
          remedy_for(node.ref)};
    }
  }

  void ensure_namespace(const std::string& name_space) {
    if (name_space.empty() || name_space == last_namespace_) return;
    context_.catalog().create_namespace(name_space);
    last_namespace_ = name_space;
  }

  static bool is_about_node(Errc code) {
    return code == Errc::subscript || code == Errc::max_string || code == Errc::name_space;
  }

  Remedy remedy_for(const Ref& ref) {
    const bool empty = std::ranges::any_of(ref.subscripts(), &Subscript::empty);
    const bool forbidden = empty && !context_.catalog().null_subscripts();
    return forbidden ? Remedy::allow_null_subscripts : Remedy::none;
  }

  Context& context_;
  std::string last_namespace_;
};

}  // namespace

std::uint64_t load(Context& context, const std::vector<Source>& sources,
                   const ReadOptions& options) {
  const bool all_files = std::ranges::all_of(sources, is_file_or_folder);
  const auto load_all = [&] {
    Inserter inserter{context};
    std::uint64_t count = 0;
    formats::read_batches(sources, options, all_files, [&](std::span<const ParsedNode> nodes) {
      inserter.insert(nodes);
      count += nodes.size();
    });
    return count;
  };
  if (all_files) return context.transaction(load_all);
  Transaction transaction{context};  // No retry, because a stream cannot be read twice.
  const std::uint64_t count = load_all();
  transaction.commit();
  return count;
}

Database open_export(const Source& source, const ReadOptions& options,
                     std::string_view name_space) {
  Database database = Database::temporary();
  Context context{database};
  context.catalog().set_null_subscripts(true);
  context.catalog().create_namespace(name_space);
  context.set_namespace(name_space);
  load(context, {source}, options);
  if (is_file_or_folder(source)) detail::SourceFile::record(context, source.name());
  return database;
}

}  // namespace caret
