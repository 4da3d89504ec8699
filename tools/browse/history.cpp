// A node's history, and the moment that is shown.
#include "browse/views.hpp"

namespace caret::browse {
namespace {

Json history_json(const Commit& commit) {
  return {{"commit", commit.number},
          {"time", commit.time.time_since_epoch() / std::chrono::milliseconds{1}},
          {"who", truncated_text(commit.user + " · " + commit.program + '[' +
                                     std::to_string(commit.process) + ']',
                                 200)},
          {"note", truncated_text(commit.note, 400)},
          {"changes", Json::array()},
          {"more", false}};
}

Json history_json(const Change& change) {
  Json row{{"label", truncated_text(change.name(), 400)}, {"namespace", change.name_space}};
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
  // Each request has to read all that has changed since.
  if (call.context.history().bytes_since(*commit) > 64U << 20U) {
    throw Error{
        Errc::max_string,
        "over 64 MiB has changed since that moment: browse a copy from caret backup --as-of"};
  }
  return Snapshot{call.context, *commit};
}

Json commit_at_view(const ApiCall& call) {
  const std::chrono::milliseconds time{
      std::min<std::uint64_t>(call.number("time").value_or(0), 1ULL << 50U)};
  return call.context.history().commit_at(Commit::Time{time});
}

/// The newest commit comes first.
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
  for (const std::uint64_t first = number; number > status.oldest && commits.size() < max_commits &&
                                           (number == first || !call.out_of_time());
       --number) {
    Json entry;
    for (const Change& change : history.changes({number - 1, number, patterns})) {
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
