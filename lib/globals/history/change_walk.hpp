#pragma once

#include <caret/history.hpp>

#include "globals/key_filter.hpp"
#include "globals/session.hpp"
#include "storage/history/commit_reader.hpp"

namespace caret::detail {

/// What is committed, or the open Snapshot. Errc::unimplemented if the database can have no
/// history. The session must outlive it.
std::shared_ptr<storage::Reader> history_reader(Session& session);

/// The changes of the commits from `first` to `last` that are kept.
class ChangeWalk {
 public:
  ChangeWalk(std::shared_ptr<Session> session, std::shared_ptr<storage::Reader> reader,
             std::uint64_t first, std::uint64_t last, std::vector<Pattern> patterns);

  /// Both are null at the end.
  const Change* next();
  const Change* current() {
    if (!started_) return next();
    return change_ ? &*change_ : nullptr;
  }
  [[nodiscard]] std::uint64_t last() const noexcept { return last_; }

 private:
  bool next_commit();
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
  // For the global that the last change was to.
  std::string filter_namespace_;
  std::string filter_root_;
  std::optional<KeyFilter> filter_;
};

}  // namespace caret::detail
