#include "globals/session.hpp"

#include "keys/codec.hpp"
#include "storage/core/format.hpp"

namespace caret::detail {

namespace {

/// Whether `ref` has an empty subscript that only the null-subscripts setting would allow.
bool needs_null_subscripts(const Ref& ref, RefRole role) {
  const int empty_level = RefAccess::first_empty(ref);
  return empty_level != 0 && (role == RefRole::node || empty_level < ref.depth());
}

}  // namespace

void require_key_within(const Ref& ref, std::size_t max_bytes) {
  if (ref.key().size() <= max_bytes) return;
  fail(Errc::subscript, ref,
       "its key takes " + std::to_string(ref.key().size()) + " bytes, over the limit of 2,048");
}

Session::Session(std::shared_ptr<storage::Engine> engine, bool read_only,
                 const ContextOptions& options)
    : options_{options},
      transactions_(std::move(engine), read_only, options, [this] { invalidate_schema(); }) {
  set_namespace(options.name_space);
}

std::shared_ptr<Session> Session::open(std::shared_ptr<storage::Engine> engine, bool read_only,
                                       const ContextOptions& options) {
  engine->fork_guard().check();
  // A forked child leaks an inherited Session, because destroying it would release the parent's
  // reader slots and connections.
  const auto destroy = [](Session* session) {
    if (!session->transactions_.fork_guard().inherited()) delete session;
  };
  return {new Session{std::move(engine), read_only, options}, destroy};
}

void Session::close() noexcept {
  if (transactions_.fork_guard().inherited()) return;
  levels_.clear();
  transactions_.close();  // This comes first, so that the next holders of our locks see our writes.
  locks_.close();
}

Ref Session::expand_naked(const Ref& naked, const Ref& last) {
  if (naked.depth() == 0)
    throw Error{Errc::syntax, "cannot use a default-constructed Ref: it has no name"};
  if (last.depth() == 0) {
    fail(Errc::naked, naked,
         last.kind() == Kind::naked ? "there is no last global reference"
                                    : "the last global reference has no subscripts");
  }
  Ref full = last.parent();
  RefAccess::append_encoded(full, naked.key());
  return full;
}

const Schema& Session::schema() {
  const TransactionManager::ScopedView scoped{transactions_, ViewKind::catalog_only};
  return schema(scoped.view());
}

void Session::limit_tracked_reads(storage::Cursor& cursor, std::string_view prefix,
                                  ReadExtent extent) {
  const std::string root{prefix};
  cursor.set_bounds(extent == ReadExtent::children ? root + '\0' : root, root + storage::max_byte);
  if (extent == ReadExtent::children) cursor.set_significant_prefix(root.size(), keys::measure);
  if (extent == ReadExtent::root)
    cursor.set_significant_prefix(root.size(), [](std::string_view) { return std::size_t{0}; });
}

void Session::refresh_schema(storage::View& view) {
  if (!schema_valid_ ||
      view.get(storage::catalog_table, storage::generation_key) != schema_.generation()) {
    schema_ = Schema{view};
    if (!options_.follow_mappings) schema_.ignore_mappings();
    current_namespace_ = schema_.find(options_.name_space);
  }
  schema_valid_ = true;
  schema_version_ = view.version();
}

void Session::mark_copy_written(storage::Store& store) {
  if (!schema(store).is_copy()) return;
  // The cached flag is cleared only by a later write that finds the marker, because this write may
  // still fail.
  if (store.get(storage::catalog_table, catalog_key::copy_of) == written_copy)
    return schema_.clear_is_copy();
  store.put(storage::catalog_table, catalog_key::copy_of, written_copy);
}

void Session::invalidate_schema() noexcept {
  schema_version_ = 0;
  schema_valid_ = false;
}

const Namespace& Session::namespace_of(const Ref& global) const {
  const Environment* environment = RefAccess::environment(global);
  if (environment != nullptr && environment->second && !environment->second->empty()) {
    fail(Errc::name_space, global, "an environment's second part must be empty");
  }
  const bool is_current = environment == nullptr || environment->name.empty();
  const std::string& name = is_current ? options_.name_space : environment->name;
  if (const Namespace* known = schema_.find(name)) return *known;
  fail(Errc::name_space, global,
       name.starts_with('^') ? "implied namespaces are not supported"
                             : "there is no namespace \"" + excerpt(name) + '"');
}

storage::Table Session::memory_table_of(const Ref& ref, RefRole role) {
  if (ref.kind() == Kind::private_global) {
    if (needs_null_subscripts(ref, role)) schema();
    validate(ref, role);
  }
  return memory_table(ref.kind());
}

void Session::validate_slow(const Ref& ref, RefRole role) const {
  if (ref.kind() == Kind::local) return;
  // A final "" in a starting point takes one byte but is never stored. Allowing for it lets $ORDER
  // run below a key of the maximum length.
  const bool is_empty_start = role == RefRole::start && ref.depth() > 0 &&
                              ref.key().size() == RefAccess::parent_key(ref).size() + 1;
  require_key_within(ref, limits::max_key_bytes + (is_empty_start ? 1 : 0));
  if (needs_null_subscripts(ref, role) && !schema_.null_subscripts()) {
    fail(Errc::subscript, ref,
         "empty subscript at level " + std::to_string(RefAccess::first_empty(ref)));
  }
}

void Session::set_namespace(std::string_view name) {
  current_namespace_ = &schema().at(name);
  options_.name_space = current_namespace_->name;
  last_reference_ = Ref{};
}

Ref Session::apply_ref_in_kind(const Ref& ref) const {
  const bool strip = RefAccess::environment(ref) != nullptr && ref_in_kind() == RefInKind::strip;
  return strip ? ref.in(std::nullopt) : ref;
}

}  // namespace caret::detail
