#include <map>
#include <set>

#include "base/remedy.hpp"
#include "globals/history/change_applier.hpp"
#include "globals/history/change_walk.hpp"
#include "globals/history/kept_counters.hpp"
#include "storage/history/commit_points.hpp"

namespace caret {
namespace {

storage::history::Entry entry_of(storage::Reader& snapshot, std::uint64_t commit) {
  namespace history = storage::history;
  const std::optional<history::State> state = history::State::read(snapshot);
  auto entry =
      state ? history::Entry::from(snapshot.cursor(storage::history_table), commit) : std::nullopt;
  if (!entry || entry->point.commit != commit) {
    history::throw_commit_unavailable(state ? *state : history::require_enabled_state(snapshot),
                                      commit);
  }
  return std::move(*entry);
}

/// Undoes one commit in two passes: check() looks for conflicts, and run() produces the reverse
/// changes. Both read current values from `snapshot_`, which the undo's own writes do not affect.
class CommitUndo {
 public:
  CommitUndo(std::shared_ptr<detail::Session> session, std::uint64_t commit,
             const UndoOptions& options)
      : session_{std::move(session)},
        commit_{commit},
        options_{options},
        counters_{session_, snapshot_, entry_of(*snapshot_, commit), options.force} {}

  void check() {
    for_each_change([&](const Change& change) { examine(change); });
    counters_.finish();
    for (const std::string& name : mapping_namespaces_) {
      if (missing_.contains(name) && !restored_.contains(name)) add_conflict("namespace " + name);
    }
    if (schema_.namespaces().size() + missing_.size() > limits::max_namespaces) {
      throw Error{Errc::name_space, "the limit of 1,000 namespaces is reached"};
    }
    std::erase_if(created_, [&](const auto& created) {
      const bool in_use = is_in_use(created.first, created.second);
      if (in_use) add_conflict("namespace " + created.first);
      return in_use;
    });
    if (conflicts_ == 0 || options_.force) return;
    const std::string more =
        conflicts_ > max_listed_conflicts
            ? " and " + std::to_string(conflicts_ - max_listed_conflicts) + " more"
            : "";
    throw RemediableError{
        Errc::exists,
        "commit " + std::to_string(commit_) +
            " was not undone, because these have changed since: " + conflict_list_ + more,
        Remedy::force_undo};
  }

  /// Calls `apply` with each reverse change and `kept` with each change to a counter that is not
  /// set back. Returns the number of reverse changes.
  template <class Apply>
  std::uint64_t run(Apply apply, const std::function<void(const Change&)>& kept) {
    std::uint64_t count = 0;
    for_each_change([&](const Change& change) {
      if (change.kind == Change::Kind::node && counters_.contains(change) &&
          !created_.contains(change.name_space)) {
        if (kept) kept(change);
        return;
      }
      const Change reversal{.commit = change.commit,
                            .kind = change.kind,
                            .name_space = change.name_space,
                            .key = change.key,
                            .before = options_.force ? current_value(change) : change.after,
                            .after = change.before};
      const bool drops = change.kind == Change::Kind::name_space && !change.before;
      if (reversal.before == reversal.after || (drops && !created_.contains(change.name_space)))
        return;
      if (options_.visit) options_.visit(reversal);
      apply(reversal);
      ++count;
    });
    return count;
  }

 private:
  static constexpr std::uint64_t max_listed_conflicts = 20;

  template <class Callback>
  void for_each_change(Callback callback) {
    detail::ChangeWalk walk{session_, snapshot_, commit_, commit_, options_.patterns};
    while (const Change* change = walk.next()) callback(*change);
  }

  /// Returns the current value of the node or catalog entry that `change` refers to. Except for a
  /// setting, it also points space_ at the change's namespace.
  std::optional<std::string_view> current_value(const Change& change) {
    if (change.kind == Change::Kind::setting) {
      if (change.key == detail::catalog_key::null_subscripts)
        return schema_.null_subscripts() ? "on" : "off";
      return schema_.ref_in_kind() == RefInKind::strip ? "strip" : "keep";
    }
    if (space_ == nullptr || space_->name != change.name_space)
      space_ = schema_.find(change.name_space);
    if (space_ == nullptr) return std::nullopt;
    if (change.kind == Change::Kind::node) return snapshot_->get(space_->table, change.key);
    if (change.kind == Change::Kind::name_space) return "";
    const auto rule =
        std::ranges::find(space_->rules, change.key, &detail::Namespace::Rule::pattern);
    return rule != space_->rules.end() ? std::optional<std::string_view>{rule->target->name}
                                       : std::nullopt;
  }

  /// Returns whether a namespace that the commit created has been used since: it has more nodes
  /// than the commit's `own_nodes`, or a later mapping involves it.
  bool is_in_use(const std::string& name, std::uint64_t own_nodes) {
    const detail::Namespace* space = schema_.find(name);
    if (space == nullptr) return false;
    for (const auto& [from, other] : schema_.namespaces()) {
      for (const auto& [pattern, target] : other.rules) {
        if ((&other == space || target == space) &&
            !changed_mappings_.contains(("mapping " + from + " ^").append(pattern)))
          return true;
      }
    }
    storage::Cursor& nodes = snapshot_->cursor(space->table);
    for (nodes.seek(""); nodes.valid() && own_nodes > 0; --own_nodes) nodes.next();
    return nodes.valid();
  }

  /// Records whether reversing `change` conflicts with a later change, and which namespaces the
  /// undo must create or drop.
  void examine(const Change& change) {
    const std::optional<std::string_view> value = current_value(change);
    const bool changed = value != change.after;
    const bool is_node = change.kind == Change::Kind::node;
    const bool counter =
        is_node && space_ != nullptr && counters_.examine(change, space_->table, value);
    if (changed && !counter) add_conflict(change.name());
    if (change.before && change.kind != Change::Kind::setting && space_ == nullptr)
      require_namespace(change.name_space);
    if (change.kind == Change::Kind::mapping && change.before) {
      require_namespace(*change.before);
      mapping_namespaces_.emplace(change.name_space);
      mapping_namespaces_.emplace(*change.before);
    }
    if (change.kind == Change::Kind::name_space && !change.before)
      created_.try_emplace(std::string{change.name_space}, 0);
    if (change.kind == Change::Kind::name_space && change.before)
      restored_.emplace(change.name_space);
    if (change.kind == Change::Kind::mapping) changed_mappings_.insert(change.name());
    const auto created = is_node ? created_.find(change.name_space) : created_.end();
    if (created != created_.end() && value) ++created->second;
  }

  void require_namespace(std::string_view name_space) {
    if (schema_.find(name_space) == nullptr) missing_.emplace(name_space);
  }

  void add_conflict(const std::string& name) {
    ++conflicts_;
    if (conflicts_ > max_listed_conflicts) return;
    if (!conflict_list_.empty()) conflict_list_ += ", ";
    conflict_list_ += excerpt(name);
  }

  std::shared_ptr<detail::Session> session_;
  std::shared_ptr<storage::Reader> snapshot_ = detail::history_reader(*session_);
  detail::Schema schema_{*snapshot_};
  const detail::Namespace* space_ = nullptr;
  std::uint64_t commit_;
  const UndoOptions& options_;
  detail::KeptCounters counters_;
  // The namespaces that the commit created and the undo will drop, each with the number of the
  // commit's nodes that still exist in it.
  std::map<std::string, std::uint64_t, std::less<>> created_;
  std::set<std::string> restored_;            // The namespaces that the commit dropped.
  std::set<std::string> changed_mappings_;    // The Change::name() of each mapping in the commit.
  std::set<std::string> mapping_namespaces_;  // The namespaces of the mappings to restore.
  std::set<std::string> missing_;             // The namespaces that must be created again.
  std::uint64_t conflicts_ = 0;
  std::string conflict_list_;
};

}  // namespace

std::uint64_t History::undo(std::uint64_t commit, const UndoOptions& options) {
  return undo(commit, options, {});
}

std::uint64_t History::undo(std::uint64_t commit, const UndoOptions& options,
                            const std::function<void(const Change&)>& kept) {
  detail::Session& session = *session_;
  if (session.transactions().depth() > 0)
    throw Error{Errc::command, "cannot undo a commit inside a transaction"};
  if (options.dry_run) {
    CommitUndo commit_undo{session_, commit, options};
    commit_undo.check();
    return commit_undo.run([](const Change& /*change*/) {}, kept);
  }
  detail::history_reader(session);  // This throws if the database does not support history.
  std::uint64_t count = 0;
  session.run_transaction([&] {
    CommitUndo commit_undo{session_, commit, options};
    commit_undo.check();
    detail::ChangeApplier applier{session, Catalog{session_}};
    count = commit_undo.run([&](const Change& change) { applier.apply(change); }, kept);
    applier.finish();
    storage::Transaction& store = session.engine_transaction();
    if (count > 0) session.mark_copy_written(store);
    // If the Context has a note, that replaces this one at commit.
    store.annotate("undo of commit " + std::to_string(commit));
  });
  return count;
}

}  // namespace caret
