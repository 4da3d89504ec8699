// The reads of Context: $GET, $DATA, $ORDER, $QUERY and the lists of variable names. Each is
// written once against storage::Cursor, and so works for globals, locals and private globals.
//
// Keys sort in M order, and a node's key is a prefix of the keys of all its descendants.
#include <algorithm>

#include "base/remedy.hpp"
#include "globals/session.hpp"
#include "keys/codec.hpp"

namespace caret {
namespace {

using detail::has_prefix;
using detail::ReadExtent;
using detail::RefAccess;
using detail::RefRole;
using detail::Session;
using storage::Cursor;

/// Returns the prefix that `key` shares with every other node of its variable.
std::string_view variable_prefix(std::string_view key) {
  return key.substr(0, keys::name_of(key).size() + 1);
}

/// Expands `ref` if it is naked, calls `read(full reference, cursor)` and returns its result. The
/// naked indicator is updated only once the reference has been validated. `extent` says what the
/// result depends on: the node itself, its siblings, or its whole variable.
template <class Read>
auto with_cursor(Session& session, const Ref& ref, ReadExtent extent, Read read) {
  const Ref& full = session.expand_if_naked(ref);
  const auto prefix = [&] {
    if (extent == ReadExtent::all_nodes) return variable_prefix(full.key());
    return extent == ReadExtent::children ? RefAccess::parent_key(full) : full.key();
  };
  const RefRole role = extent == ReadExtent::root ? RefRole::node : RefRole::start;
  return session.read(full, role, prefix, extent, [&](Cursor& cursor) {
    session.update_naked_indicator(full);
    return read(full, cursor);
  });
}

bool is_forward(const Ref& ref, Direction direction) {
  if (direction != Direction::forward && direction != Direction::backward) {
    detail::fail(Errc::function, ref, "the direction must be 1 or -1");
  }
  return direction == Direction::forward;
}

bool ends_empty(const Ref& ref) {
  return ref.depth() > 0 && keys::is_empty(ref.key().substr(RefAccess::parent_key(ref).size()));
}

/// Moves to the last key in the subtree of the parent of `ref`. If the parent has no descendants,
/// the cursor ends on the parent or an earlier key.
bool seek_last_sibling(Cursor& cursor, const Ref& ref) {
  detail::KeyBuffer end;
  detail::append(end, RefAccess::parent_key(ref));
  end.push_back(storage::max_byte);
  return cursor.seek_before(detail::view(end));
}

/// Moves to the key that decides the result of $ORDER(ref). The caller checks that it belongs to a
/// sibling.
bool seek_for_order(Cursor& cursor, const Ref& ref, bool forward) {
  if (forward) return cursor.seek_past(ref.key());
  return ends_empty(ref) ? seek_last_sibling(cursor, ref) : cursor.seek_before(ref.key());
}

/// Moves to the key that decides the result of $QUERY(ref). The caller checks that it belongs to
/// the same variable.
bool seek_for_query(Cursor& cursor, const Ref& ref, bool forward) {
  if (forward) return cursor.seek_after(ref.key());
  // Going backward, a final "" means "after the last sibling". If a node with that subscript
  // exists, it means that node instead, because a $QUERY loop that reached it would otherwise never
  // end.
  if (ends_empty(ref) && !cursor.find(ref.key())) return seek_last_sibling(cursor, ref);
  return cursor.seek_before(ref.key());
}

Data data_of(Session& session, const Ref& start, std::string* target) {
  return with_cursor(session, start, ReadExtent::root, [&](const Ref& ref, Cursor& cursor) {
    const std::string_view key = ref.key();
    if (!cursor.seek(key) || !has_prefix(cursor.key(), key)) return Data::none;
    if (cursor.key().size() > key.size()) return Data::descendants;
    if (target != nullptr) *target = cursor.value();
    return cursor.next() && has_prefix(cursor.key(), key) ? Data::both : Data::value;
  });
}

std::optional<Subscript> order_of(Session& session, const Ref& start, Direction direction,
                                  std::string* target) {
  const bool forward = is_forward(start, direction);
  if (start.depth() == 0) {
    throw RemediableError{Errc::function, excerpt(start.str()) + ": $ORDER needs a subscript",
                          Remedy::list_globals};
  }
  return with_cursor(session, start, ReadExtent::children, [&](const Ref& ref, Cursor& cursor) {
    std::optional<Subscript> sibling;
    const std::string_view parent = RefAccess::parent_key(ref);
    const bool moved = seek_for_order(cursor, ref, forward);
    if (!moved || cursor.key().size() == parent.size() || !has_prefix(cursor.key(), parent)) {
      return sibling;
    }
    const std::string_view rest = cursor.key().substr(parent.size());
    // $ORDER returns "" for the end, so it cannot return an empty subscript, even if one exists.
    if (keys::is_empty(rest)) return sibling;
    const std::size_t size = keys::measure(rest);
    RefAccess::set_key(sibling.emplace(), rest.substr(0, size));
    if (target == nullptr) return sibling;
    if (size == rest.size()) {  // The cursor is on the sibling itself.
      *target = cursor.value();
    } else if (!forward) {
      // The cursor is on the last descendant, which sorts after the sibling's own value.
      if (cursor.find(std::string{parent}.append(sibling->key()))) *target = cursor.value();
    }
    return sibling;
  });
}

std::optional<Ref> query_of(Session& session, const Ref& start, Direction direction,
                            std::string* target) {
  const bool forward = is_forward(start, direction);
  return with_cursor(session, start, ReadExtent::all_nodes, [&](const Ref& ref, Cursor& cursor) {
    std::optional<Ref> next;
    const bool moved = seek_for_query(cursor, ref, forward);
    if (!moved || !has_prefix(cursor.key(), variable_prefix(ref.key()))) return next;
    if (RefAccess::environment(ref) == nullptr) {
      RefAccess::assign_near(next.emplace(), ref, cursor.key());
    } else {
      RefAccess::rekey(next.emplace(session.apply_ref_in_kind(ref)), cursor.key());
    }
    if (target != nullptr) *target = cursor.value();
    return next;
  });
}

/// Appends the name of each variable in the cursor's table for whose root key `wanted` returns
/// true.
template <class Wanted>
void collect_names(Cursor& cursor, std::vector<std::string>& names, Wanted wanted) {
  for (bool more = cursor.seek(""); more;) {
    const std::string root = std::string{keys::name_of(cursor.key())} + keys::name_end;
    if (wanted(root)) names.emplace_back(keys::name_of(root));
    more = cursor.seek_past(root);
  }
}

std::vector<std::string> names_in_memory(Session& session, Kind kind) {
  std::vector<std::string> names;
  collect_names(session.memory(kind).cursor(Session::memory_table(kind)), names,
                [](std::string_view /*key*/) { return true; });
  return names;
}

}  // namespace

std::optional<std::string> Context::get(const Ref& ref) {
  return with_cursor(*session_, ref, ReadExtent::root, [](const Ref& full, Cursor& cursor) {
    return cursor.find(full.key()) ? std::optional<std::string>{cursor.value()} : std::nullopt;
  });
}

std::string Context::get(const Ref& ref, std::string_view fallback) {
  return with_cursor(*session_, ref, ReadExtent::root, [&](const Ref& full, Cursor& cursor) {
    return std::string{cursor.find(full.key()) ? cursor.value() : fallback};
  });
}

std::string Context::value(const Ref& ref) {
  return with_cursor(*session_, ref, ReadExtent::root, [](const Ref& full, Cursor& cursor) {
    if (!cursor.find(full.key())) detail::fail(Errc::undefined, full, "no value");
    return std::string{cursor.value()};
  });
}

Data Context::data(const Ref& ref) { return data_of(*session_, ref, nullptr); }

Data Context::data(const Ref& ref, std::string& target) { return data_of(*session_, ref, &target); }

std::optional<Subscript> Context::order(const Ref& ref, Direction direction) {
  return order_of(*session_, ref, direction, nullptr);
}

std::optional<Subscript> Context::order(const Ref& ref, Direction direction, std::string& target) {
  return order_of(*session_, ref, direction, &target);
}

std::optional<Ref> Context::query(const Ref& ref, Direction direction) {
  return query_of(*session_, ref, direction, nullptr);
}

std::optional<Ref> Context::query(const Ref& ref, Direction direction, std::string& target) {
  return query_of(*session_, ref, direction, &target);
}

std::vector<std::string> Context::globals(std::string_view name_space) {
  const detail::TransactionManager::ScopedView scoped{session_->transactions(),
                                                      detail::ViewKind::long_lived};
  const detail::Namespace& viewer =
      session_->schema(scoped.view())
          .at(name_space.empty() ? session_->current_namespace() : name_space);
  // A namespace sees globals from its own table and from the targets of its mappings. Each global
  // is listed only from the table that the mappings select for it.
  std::vector<const detail::Namespace*> homes{&viewer};
  for (const auto& rule : viewer.rules) {
    if (std::find(homes.begin(), homes.end(), rule.target) == homes.end())
      homes.push_back(rule.target);
  }
  std::vector<std::string> names;
  for (const detail::Namespace* home : homes) {
    collect_names(scoped.view().cursor(home->table), names,
                  [&](std::string_view key) { return &viewer.home_of(key) == home; });
  }
  std::sort(names.begin(), names.end());
  return names;
}

std::vector<std::string> Context::private_globals() {
  return names_in_memory(*session_, Kind::private_global);
}

std::vector<std::string> Context::locals() { return names_in_memory(*session_, Kind::local); }

}  // namespace caret
