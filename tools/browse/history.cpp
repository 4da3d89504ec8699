// The views of the history, and the snapshot for a past point in time.
#include "browse/views.hpp"

namespace caret::browse {
namespace {

Json history_json(const Commit& commit) {
  constexpr std::size_t max_note_bytes = 400;
  const std::string who =
      commit.user + " · " + commit.program + '[' + std::to_string(commit.process) + ']';
  return {{"commit", commit.number},
          {"time", commit.time.time_since_epoch() / std::chrono::milliseconds{1}},
          {"who", truncated_text(who, max_label_bytes)},
          {"note", truncated_text(commit.note, max_note_bytes)},
          {"changes", Json::array()},
          {"more", false}};
}

Json history_json(const Change& change) {
  Json row{{"label", truncated_text(change.name(), max_name_bytes)},
           {"namespace", change.name_space}};
  const bool is_node = change.kind == Change::Kind::node;
  if (is_node) row["ref"] = change.ref().str();
  if (change.before) row["before"] = is_node ? preview(*change.before) : *change.before;
  if (change.after) row["after"] = is_node ? preview(*change.after) : *change.after;
  return row;
}

}  // namespace

Snapshot snapshot_for(const ApiCall& call) {
  const std::optional<std::uint64_t> commit = call.number("asof");
  if (!commit) return Snapshot{call.context};
  // Every request must read all the changes since that commit, so their size is limited.
  constexpr std::uint64_t max_changed_bytes = 64U << 20U;
  if (call.context.history().bytes_since(*commit) > max_changed_bytes) {
    throw Error{Errc::max_string,
                "over 64 MiB has changed since that point in time: browse a copy from caret backup "
                "--as-of"};
  }
  return Snapshot{call.context, *commit};
}

/// Returns the last commit at or before the parameter `time`, in milliseconds since the epoch.
Json commit_at_view(const ApiCall& call) {
  constexpr std::uint64_t max_time = 1ULL << 50U;  // This still fits in 64 bits as microseconds.
  const std::chrono::milliseconds time{
      std::min<std::uint64_t>(call.number("time").value_or(0), max_time)};
  return call.context.history().commit_at(Commit::Time{time});
}

/// Returns one page of the commits that changed the selected nodes, newest first.
Json history_view(const ApiCall& call) {
  constexpr std::size_t max_commits = 30;
  constexpr std::size_t max_changes = 12;
  std::vector<Pattern> patterns;
  if (!call.request["pattern"].empty()) patterns = Pattern::parse_all(call.request["pattern"]);
  for (Pattern& pattern : patterns) {
    if (pattern.name_space.empty()) pattern.name_space = call.request["ns"];
  }
  const History history = call.context.history();
  const HistoryStatus status = history.status();
  Json commits = Json::array();
  std::uint64_t number = std::min(call.number("from").value_or(UINT64_MAX), status.newest);
  const std::uint64_t first = number;
  for (; number > status.oldest && commits.size() < max_commits; --number) {
    // Always read at least one commit, so that the page makes progress.
    if (number != first && call.out_of_time()) break;
    Json entry;
    for (const Change& change :
         history.changes({.after = number - 1, .through = number, .patterns = patterns})) {
      if (entry.is_null()) entry = history_json(change.commit);
      entry["more"] = entry["changes"].size() == max_changes;
      if (entry["more"] == true) break;
      entry["changes"].push_back(history_json(change));
    }
    if (!entry.is_null()) commits.push_back(std::move(entry));
  }
  return {{"commits", std::move(commits)},
          {"next", number > status.oldest ? Json(number) : Json()}};
}

}  // namespace caret::browse
