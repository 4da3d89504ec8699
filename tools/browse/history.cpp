// A node's history, and the moment that is shown.
#include "browse/views.hpp"

namespace caret::browse {
namespace {

Json described(const Commit& commit) {
  return {{"commit", commit.number},
          {"time", commit.time.time_since_epoch() / std::chrono::milliseconds{1}},
          {"who", shortened(commit.user + " · " + commit.program + '[' +
                                std::to_string(commit.process) + ']',
                            200)},
          {"note", shortened(commit.note, 400)},
          {"changes", Json::array()},
          {"more", false}};
}

Json described(const Change& change) {
  Json row{{"label", shortened(change.name(), 400)}, {"namespace", change.name_space}};
  const bool is_node = change.kind == Change::Kind::node;
  if (is_node) row["ref"] = change.ref().str();
  if (change.before) row["before"] = is_node ? preview(*change.before) : *change.before;
  if (change.after) row["after"] = is_node ? preview(*change.after) : *change.after;
  return row;
}

}  // namespace

Snapshot snapshot_for(const Visit& visit) {
  const std::optional<std::uint64_t> commit = visit.number("asof");
  if (!commit) return Snapshot{visit.context};
  // Each request has to read all that has changed since.
  if (visit.context.history().bytes_since(*commit) > 64U << 20U) {
    throw Error{
        Errc::max_string,
        "over 64 MiB has changed since that moment: browse a copy from caret backup --as-of"};
  }
  return Snapshot{visit.context, *commit};
}

Json moment_view(const Visit& visit) {
  const std::chrono::milliseconds time{
      std::min<std::uint64_t>(visit.number("time").value_or(0), 1ULL << 50U)};
  return visit.context.history().commit_at(Commit::Time{time});
}

/// The newest commit comes first.
Json history_view(const Visit& visit) {
  constexpr std::size_t most_commits = 30;
  constexpr std::size_t most_changes = 12;
  std::vector<Pattern> patterns;
  if (!visit.request["pattern"].empty()) patterns = Pattern::parse_all(visit.request["pattern"]);
  for (Pattern& pattern : patterns) {
    if (pattern.name_space.empty()) pattern.name_space = visit.request["ns"];
  }
  const History history = visit.context.history();
  const HistoryStatus status = history.status();
  Json commits = Json::array();
  std::uint64_t number = std::min(visit.number("from").value_or(UINT64_MAX), status.newest);
  for (const std::uint64_t first = number;
       number > status.oldest && commits.size() < most_commits &&
       (number == first || !visit.is_over());
       --number) {
    Json shown;
    for (const Change& change : history.changes({number - 1, number, patterns})) {
      if (shown.is_null()) shown = described(change.commit);
      shown["more"] = shown["changes"].size() == most_changes;
      if (shown["more"] == true) break;
      shown["changes"].push_back(described(change));
    }
    if (!shown.is_null()) commits.push_back(std::move(shown));
  }
  return {{"commits", std::move(commits)},
          {"next", number > status.oldest ? Json(number) : Json()}};
}

}  // namespace caret::browse
