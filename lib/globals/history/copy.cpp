// Context::copy_from(): copies a whole database, or updates such a copy from the original's
// history.
//
// The copy's catalog has a *marker*, catalog_key::copy_of, which records the identity of the
// original's history and the last commit that was copied.
#include <sstream>

#include "base/remedy.hpp"
#include "globals/history/change_applier.hpp"
#include "globals/history/change_walk.hpp"
#include "storage/core/counter_set.hpp"
#include "storage/core/damage.hpp"
#include "storage/core/format.hpp"
#include "storage/history/commit_points.hpp"

namespace caret {
namespace {

using storage::history::CommitPoint;

/// Identifies the database and the point in time that a copy reflects.
struct CopyOrigin {
  std::uint64_t identity = 0;
  CommitPoint point;
};

/// Parses the value of catalog_key::copy_of. Returns nullopt for `written_copy`.
std::optional<CopyOrigin> parse_marker(std::string_view marker) {
  CopyOrigin origin;
  std::istringstream fields{std::string{marker}};
  fields >> origin.identity >> origin.point.commit >> origin.point.time;
  return fields ? std::optional{origin} : std::nullopt;
}

class DatabaseCopier {
 public:
  DatabaseCopier(Context& from, std::shared_ptr<detail::Session> source, Context& to,
                 detail::Session& target, const CopyOptions& options)
      : from_{from}, source_{std::move(source)}, to_{to}, target_{target}, options_{options} {}

  Copied run() {
    if (&source_->transactions().engine() == &target_.transactions().engine())
      throw Error{Errc::exists, "the target is the original itself"};
    if (options_.update) {
      source_->transactions().engine().require_history();
      storage::history::require_enabled_state(*reader_);
    }
    do {
      const Copied before = result_;
      to_.transaction([&] {
        result_ = before;
        step(target_.engine_transaction());
      });
    } while (result_.commit != state_.newest.commit);
    return result_;
  }

 private:
  void step(storage::Transaction& store) {
    const std::optional<CopyOrigin> origin = options_.update ? origin_of(store) : std::nullopt;
    if (origin) {
      result_.commit = verified_commit(*origin);
      if (result_.commit >= state_.newest.commit) return;
      apply_next_commits();
    } else {
      copy_all(store);
    }
    // Release 1.0 would report the marker as damage, and format 1 exists for compatibility with
    // that release. A format 1 target therefore gets a marker only if an update was requested.
    const bool is_old_file = target_.transactions().engine().shared_with_release_1();
    if (state_.on && (options_.update || !is_old_file)) write_marker(store);
  }

  /// Returns the target's origin, or nullopt if it is not a copy. A backup has no marker for this
  /// original, but is recognized because its history has the same identity.
  std::optional<CopyOrigin> origin_of(storage::Transaction& store) const {
    const auto marker = store.get(storage::catalog_table, detail::catalog_key::copy_of);
    const std::optional<CopyOrigin> from_marker = marker ? parse_marker(*marker) : std::nullopt;
    if (from_marker && from_marker->identity == state_.identity) return from_marker;
    const auto own = storage::history::State::read(store);
    const bool is_backup = own && own->identity == state_.identity;
    if (is_backup && own->on) return CopyOrigin{own->identity, own->newest};
    if (is_backup || (marker && !from_marker)) {
      throw Error{Errc::exists,
                  "the target has been written to since it was copied. Make a new copy"};
    }
    return from_marker;
  }

  /// Checks that the original's history still contains the target's commit, and returns its number.
  /// Histories that have diverged use the same commit numbers, so the times are compared too.
  [[nodiscard]] std::uint64_t verified_commit(const CopyOrigin& origin) const {
    const std::uint64_t commit = origin.point.commit;
    if (origin.identity != state_.identity)
      throw Error{Errc::exists, "the target is a copy of another database"};
    if (commit < state_.oldest.commit) {
      throw Error{Errc::not_found, "the target is too far behind: it has commit " +
                                       std::to_string(commit) +
                                       ", and the history starts after commit " +
                                       std::to_string(state_.oldest.commit) + ". Make a new copy"};
    }
    if (commit > state_.newest.commit ||
        storage::history::point_of_commit(*reader_, commit).time != origin.point.time) {
      throw Error{Errc::exists,
                  "the target has been written to since it was copied, or the original has been "
                  "restored from a backup. Make a new copy"};
    }
    return commit;
  }

  /// Reads the state of the original's history. Damage is an error only for an update, because a
  /// full copy does not need the history.
  [[nodiscard]] storage::history::State read_state() const try {
    return storage::history::State::read(*reader_).value_or(storage::history::State{});
  } catch (const storage::Damage&) {
    if (options_.update) throw;
    return {};
  }

  void copy_all(storage::Transaction& store) {
    const Catalog original = from_.catalog();
    Catalog copy = to_.catalog();
    if (copy.namespaces().size() > 1 || !copy.mappings().empty() || !to_.globals("USER").empty()) {
      throw Error{Errc::exists,
                  options_.update ? "the target is not a copy of this database, and is not empty"
                                  : "the target has globals, namespaces or mappings already: copy "
                                    "into a new database, or dump the original and load that"};
    }
    for (Pattern all; const std::string& name : original.namespaces()) {
      all.name_space = name;
      copy.create_namespace(name);
      const storage::Table table = target_.schema(store).at(name).table;
      for (const Node& node : from_.select(all)) {
        store.put(table, node.key(), node.value());
        count_node();
      }
    }
    copy.set_null_subscripts(original.null_subscripts());
    copy.set_ref_in_kind(original.ref_in_kind());
    for (const auto& [name, pattern, target] : original.mappings()) copy.map(name, pattern, target);
    result_.commit = state_.newest.commit;
    result_.whole = true;
  }

  /// Applies whole commits until about nodes_per_step nodes are written. Many small commits thus
  /// share one fsync, and an interrupted update keeps the steps that it has completed.
  void apply_next_commits() {
    constexpr std::uint64_t nodes_per_step = 50'000;
    const std::uint64_t end = result_.nodes + nodes_per_step;
    detail::ChangeWalk walk{source_, reader_, result_.commit + 1, state_.newest.commit, {}};
    detail::ChangeApplier applier{target_, to_.catalog()};
    if (storage::CounterSet* const counters = target_.engine_transaction().counters()) {
      counters->mark_incomplete();
    }
    while (const Change* change = walk.next()) {
      if (change->commit.number != result_.commit) {
        applier.finish();
        if (result_.nodes >= end) return;
        result_.commit = change->commit.number;
      }
      applier.apply(*change);
      if (change->kind == Change::Kind::node) count_node();
    }
    applier.finish();
    result_.commit = state_.newest.commit;
  }

  void write_marker(storage::Transaction& store) {
    // Writing the marker does not change the catalog's generation. When the target first becomes a
    // copy, a setting is rewritten too, so that Contexts that have it open reload the catalog.
    if (store.get(storage::catalog_table, detail::catalog_key::copy_of)
            .value_or(detail::written_copy) == detail::written_copy)
      to_.catalog().set_ref_in_kind(to_.catalog().ref_in_kind());
    store.put(storage::catalog_table, detail::catalog_key::copy_of,
              std::to_string(state_.identity) + ' ' + std::to_string(result_.commit) + ' ' +
                  std::to_string(storage::history::point_of_commit(*reader_, result_.commit).time));
    target_.invalidate_schema();
  }

  void count_node() {
    constexpr std::uint64_t nodes_per_report = 4096;
    ++result_.nodes;
    if (result_.nodes % nodes_per_report == 0 && options_.progress)
      options_.progress(result_.nodes);
  }

  Context& from_;
  std::shared_ptr<detail::Session> source_;
  Context& to_;
  detail::Session& target_;
  const CopyOptions& options_;
  Snapshot snapshot_{from_};
  std::shared_ptr<storage::Reader> reader_ = source_->transactions().pin_snapshot().reader;
  storage::history::State state_ = read_state();
  Copied result_;
};

}  // namespace

Copied Context::copy_from(const Database& original, const CopyOptions& options) try {
  Context from{original, {.follow_mappings = false}};
  if (const storage::CancelCheck cancelled = session_->transactions().cancel_check(); *cancelled) {
    from.set_cancel_check([cancelled] { return (*cancelled)(); });
  }
  return DatabaseCopier{from, from.session_, *this, *session_, options}.run();
} catch (const Error& error) {
  if (error.remedy() != Remedy::start_history) throw;
  throw RemediableError{
      error.code(), "cannot update a copy, because history is off in the original", error.remedy()};
}

}  // namespace caret
