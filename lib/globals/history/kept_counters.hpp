#pragma once

#include <map>
#include <set>
#include <vector>

#include "globals/history/change_walk.hpp"
#include "storage/history/log.hpp"

namespace caret::detail {

/// Finds the counters that an undo must not set back, because their numbers would then be issued
/// twice.
///
/// A node that $SEQUENCE incremented is always a counter. Other nodes are only candidates, because
/// $INCREMENT is also used for totals, which an undo should restore, and because release 1.1 did
/// not log how a node was incremented. A candidate is a counter if more numbers have been taken
/// from it since, or if there is a *record*: a new node with one of its numbers in a subscript.
///
/// Records are searched for in the undone commit and the next 1,000. The number may be a whole
/// subscript or its end, as in ^visit("V9"). A node is a counter in these cases:
/// - It was incremented by 1, and a record has any of the new numbers.
/// - It was incremented by more, and a record has the first or the last of them.
/// - The log does not say how, as after release 1.1 or copy --update. Either a record below the
///   node has one of the numbers, or the same process made a record with the first of them in that
///   commit or its next. A load that created both the node and its children does not count.
/// - A forced undo would overwrite later commits that used $SEQUENCE or a step of 1, or history was
///   off meanwhile. It also suffices that a child has the node's current number, or that a sibling
///   has it and the node's last subscript is 0.
class KeptCounters {
 public:
  KeptCounters(std::shared_ptr<Session> session, std::shared_ptr<storage::Reader> snapshot,
               storage::history::Entry entry, bool force);

  /// Must be called for each of the commit's changes to a node, with the node's table and current
  /// value. Returns true if the commit used $SEQUENCE on the node, in which case a later change to
  /// it is not a conflict.
  bool examine(const Change& change, storage::Table table,
               std::optional<std::string_view> current_value);
  /// Must be called after the last examine(), and before contains().
  void finish();

  [[nodiscard]] bool contains(const Change& change) const {
    return !kept_.empty() &&
           kept_.contains({std::string{change.name_space}, std::string{change.key}});
  }

 private:
  using NodeName = storage::history::NodeName;
  /// How a node was incremented, which decides what counts as a record with one of its numbers.
  enum class Raised { by_one, by_more, unknown };
  /// A node that may be a counter, and that has issued the numbers from `first` to `last`.
  struct Candidate {
    Raised raised;
    std::int64_t first;
    std::int64_t last;
    bool existed;  // The node had a value before it was incremented.
  };
  using NamedCandidate = std::pair<const NodeName, Candidate>;
  /// The counters that are logged by the commits after the one being undone.
  struct LaterCommits {
    std::map<NodeName, storage::CounterSet::Kind> counters;
    bool lists_all_counters = true;
  };

  bool is_counter_since_commit(const NodeName& name, storage::Table table, const Candidate& since);
  const LaterCommits& later_commits();
  void add_candidate(const NodeName& name, const Candidate& candidate);
  [[nodiscard]] std::vector<const NamedCandidate*> candidates_matching_subscripts(
      const Change& change, bool same_writer) const;
  [[nodiscard]] bool is_record_of(const Candidate& candidate, const Change& change,
                                  const Schema& schema) const;

  std::shared_ptr<Session> session_;
  std::shared_ptr<storage::Reader> snapshot_;
  storage::history::Entry entry_;
  bool force_;
  std::map<NodeName, storage::CounterSet::Kind> logged_counters_ = entry_.counters();
  std::optional<LaterCommits> later_commits_;
  std::multimap<NodeName, Candidate> candidates_;
  // The numbers to look for in any node's subscripts.
  std::multimap<std::int64_t, const NamedCandidate*> by_number_;
  std::set<NodeName> kept_;
};

}  // namespace caret::detail
