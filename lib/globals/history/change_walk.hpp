#pragma once

#include <caret/history.hpp>

#include "globals/key_filter.hpp"
#include "globals/session.hpp"
#include "storage/history/commit_reader.hpp"

namespace caret::detail {

/// Commits any deferred writes, and returns a snapshot of the committed data, or that of the open
/// Snapshot. Throws Errc::unimplemented if the database does not support history. The session must
/// outlive the result.
std::shared_ptr<storage::Reader> history_reader(Session& session);

/// The implementation of Changes: it iterates over the changes of the retained commits from `first`
/// to `last` inclusive.
class ChangeWalk {
 public:
  ChangeWalk(std::shared_ptr<Session> session, std::shared_ptr<storage::Reader> reader,
             std::uint64_t first, std::uint64_t last, std::vector<Pattern> patterns);

  /// These return null at the end. current() takes the first step if necessary.
  const Change* next();
  const Change* current() {
    if (!started_) return next();
    return change_ ? &*change_ : nullptr;
  }
  [[nodiscard]] std::uint64_t last() const noexcept { return last_; }

 private:
  bool next_commit();
  /// These make `logged` the current change, or return false if it is to be skipped.
  bool load_change(const storage::history::Change& logged);
  bool load_catalog_change(const storage::history::Change& logged);
  bool is_selected(const storage::history::Change& logged);

  std::shared_ptr<Session> session_;
  std::shared_ptr<storage::Reader> reader_;
  storage::history::CommitReader logged_{*reader_};
  std::uint64_t next_;
  std::uint64_t last_;
  bool started_ = false;
  Commit commit_;
  std::optional<Change> change_;

  std::vector<Pattern> patterns_;
  Schema schema_;
  // The filter is cached for the global of the most recent change.
  std::string filter_namespace_;
  std::string filter_root_;
  std::optional<KeyFilter> filter_;
};

}  // namespace caret::detail
