#include <algorithm>
#include <caret/formats.hpp>

#include "formats/load/batches.hpp"
#include "formats/load/inserter.hpp"
#include "formats/load/into.hpp"
#include "globals/source_file.hpp"

namespace caret {
namespace {

bool is_file_or_folder(const Source& source) { return source.is_file() || source.is_folder(); }

// Writes to `target` what a load changes in `stored`. The two differ only in a preview.
std::uint64_t load_once(Context& stored, Context& target, const std::vector<Source>& sources,
                        const ReadOptions& options, const StoreOptions& store) {
  if (store.into) return formats::load_into(stored, target, sources, options, store);
  formats::Inserter inserter{target, store.replace};
  const auto insert = [&](std::span<const formats::ParsedNode> nodes) {
    for (const formats::ParsedNode& node : nodes)
      inserter.set(node.ref, node.value, node.extended, node.source->name(), node.position);
  };
  formats::read_batches(sources, options, std::ranges::all_of(sources, is_file_or_folder), insert);
  return inserter.count();
}

// Returns the roots of the subtrees that were loaded into `staged`.
std::vector<Ref> staged_roots(Context& staged, const StoreOptions& store) {
  if (const auto node = store.into ? formats::node_named_by(*store.into) : std::nullopt)
    return {*node};
  std::vector<Ref> roots;
  for (const std::string& name_space : staged.catalog().namespaces()) {
    const bool is_current = name_space == staged.current_namespace();
    for (const std::string& name : staged.globals(name_space))
      roots.push_back(is_current ? global(name) : global(name).in(name_space));
  }
  return roots;
}

bool has_namespace_of(Context& context, const Ref& ref) {
  const std::optional<Environment> environment = ref.environment();
  return !environment || context.catalog().has_namespace(environment->name);
}

// Reports how storing the subtree at `root` of `staged` would change `stored`.
void compare_subtree(Context& stored, Context& staged, const Ref& root, bool replace,
                     const ChangeVisitor& visit) {
  const bool exists = has_namespace_of(stored, root);
  const auto full = [&](const Node& node) { return node.ref().in(root.environment()); };
  std::optional<Range<Node>> old_nodes;
  Range<Node>::iterator old;
  if (replace && exists) old = old_nodes.emplace(stored.subtree(root)).begin();
  // Reports the old nodes before `next`, or all that remain, as removed.
  const auto remove_before = [&](const Node* next) {
    for (; old_nodes && old != std::default_sentinel; ++old) {
      if (next != nullptr && old->key() > next->key()) return;
      if (next == nullptr || old->key() != next->key())
        visit(full(*old), old->value(), std::nullopt);
    }
  };
  if (has_namespace_of(staged, root)) {
    for (const Node& node : staged.subtree(root)) {
      remove_before(&node);
      const Ref ref = full(node);
      const std::optional<std::string> before = exists ? stored.get(ref) : std::nullopt;
      if (before != node.value()) visit(ref, before, node.value());
    }
  }
  remove_before(nullptr);
}

}  // namespace

std::uint64_t load(Context& context, const std::vector<Source>& sources,
                   const ReadOptions& options) {
  return load(context, sources, options, {});
}

std::uint64_t load(Context& context, const std::vector<Source>& sources, const ReadOptions& options,
                   const StoreOptions& store) {
  const auto load_all = [&] { return load_once(context, context, sources, options, store); };
  if (std::ranges::all_of(sources, is_file_or_folder)) return context.transaction(load_all);
  Transaction transaction{context};  // No retry, because a stream cannot be read twice.
  const std::uint64_t count = load_all();
  transaction.commit();
  return count;
}

std::uint64_t preview_load(Context& context, const std::vector<Source>& sources,
                           const ReadOptions& options, const StoreOptions& store,
                           const ChangeVisitor& visit) {
  const Snapshot snapshot{context};
  Context staged{Database::temporary()};
  const Transaction never_committed{staged};
  staged.catalog().set_null_subscripts(context.catalog().null_subscripts());
  staged.catalog().create_namespace(context.current_namespace());
  staged.set_namespace(context.current_namespace());
  load_once(context, staged, sources, options, store);

  std::uint64_t count = 0;
  for (const Ref& root : staged_roots(staged, store)) {
    compare_subtree(context, staged, root, store.replace,
                    [&](const Ref& ref, auto before, auto after) {
                      ++count;
                      visit(ref, before, after);
                    });
  }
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
