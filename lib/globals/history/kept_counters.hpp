#pragma once

#include <map>
#include <set>
#include <vector>

#include "globals/history/change_walk.hpp"
#include "storage/history/log.hpp"

namespace caret::detail {

/// Finds the counters that undoing a commit would set back, so that numbers would be given out
/// twice.
///
/// A node that $SEQUENCE raised is always one. $INCREMENT also keeps totals, which an undo should
/// restore, and release 1.1 did not record how a node was raised. So other nodes count only if more
/// numbers have been taken since, or a record was made with one. docs/history.md has the rules.
class KeptCounters {
 public:
  KeptCounters(std::shared_ptr<Session> session, std::shared_ptr<storage::Reader> snapshot,
               storage::history::Entry entry, bool force);

  /// Takes the commit's changes to nodes, each with the node's table and present value.
  /// Returns true if the commit itself took a $SEQUENCE from the node, which then is no conflict.
  bool examine(const Change& change, storage::Table table,
               std::optional<std::string_view> current_value);
  /// To be called after the last of them.
  void finish();

  [[nodiscard]] bool contains(const Change& change) const {
    return !kept_.empty() &&
           kept_.contains({std::string{change.name_space}, std::string{change.key}});
  }

 private:
  using NodeName = storage::history::NodeName;
  /// How a node was raised, which decides what counts as a record with one of its numbers.
  enum class Raised { by_one, by_more, unknown };
  struct Candidate {
    Raised raised;
    std::int64_t first;
    std::int64_t last;
    bool existed;
  };
  using NamedCandidate = std::pair<const NodeName, Candidate>;
  /// What the commits after this one say.
  struct LaterCommits {
    std::map<NodeName, storage::CounterSet::Kind> counters;
    bool lists_all_counters = true;
  };

  bool is_counter_since_commit(const NodeName& name, storage::Table table, const Candidate& since);
  const LaterCommits& later_commits();
  void add_candidate(const NodeName& name, const Candidate& candidate);
  [[nodiscard]] std::vector<const NamedCandidate*> candidates_numbering(const Change& change,
                                                                        bool same_writer) const;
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
