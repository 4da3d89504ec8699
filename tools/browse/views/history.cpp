// The views of the history, and the snapshot for a past point in time.
#include "browse/views/display.hpp"
#include "browse/views/views.hpp"

namespace caret::browse {
namespace {

Json history_json(const Commit& commit) {
  const std::string who =
      commit.user + " · " + commit.program + '[' + std::to_string(commit.process) + ']';
  return {{"commit", commit.number},
          {"time", commit.time.time_since_epoch() / std::chrono::milliseconds{1}},
          {"who", escaped(who)},
          {"note", escaped(commit.note)},
          {"changes", Json::array()}};
}

Json history_json(const Change& change) {
  Json row{{"label", escaped(change.name())}, {"namespace", change.name_space}};
  const bool is_node = change.kind == Change::Kind::node;
  const auto shown = [&](std::string_view value, std::optional<std::string_view> other) {
    if (!is_node) return escaped(value);
    return other ? preview_of_difference(value, *other) : preview(value);
  };
  if (is_node) row["ref"] = change.ref().str();
  if (change.before) row["before"] = shown(*change.before, change.after);
  if (change.after) row["after"] = shown(*change.after, change.before);
  return row;
}

/// Returns a commit with up to `max_rows` of its changes to the selected nodes, after skipping
/// `offset` of them. Returns null if it has no such changes.
Json commit_json(const ApiCall& call, std::uint64_t number, std::uint64_t offset,
                 std::size_t max_rows) {
  std::vector<Pattern> patterns;
  if (!call.request["pattern"].empty()) patterns = Pattern::parse_all(call.request["pattern"]);
  for (Pattern& pattern : patterns) {
    if (pattern.name_space.empty()) pattern.name_space = call.request["ns"];
  }
  constexpr std::uint64_t changes_per_time_check = 1024;
  Json commit;
  std::uint64_t count = 0;
  bool is_counted = true;
  for (const Change& change : call.context.history().changes(
           {.after = number - 1, .through = number, .patterns = std::move(patterns)})) {
    if (count == 0) commit = history_json(change.commit);
    const bool is_past_page = count >= offset && count - offset >= max_rows;
    if (count >= offset && !is_past_page) commit["changes"].push_back(history_json(change));
    if (++count % changes_per_time_check != 0) continue;
    call.check_deadline();
    is_counted = !is_past_page || !call.has_taken(std::chrono::seconds{3});
    if (!is_counted) break;
  }
  if (count == 0) return commit;
  commit.update({{"count", count},
                 {"isCounted", is_counted},
                 {"more", count > offset + commit["changes"].size()}});
  return commit;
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
  const HistoryStatus status = call.context.history().status();
  Json commits = Json::array();
  std::uint64_t number = std::min(call.number("from").value_or(UINT64_MAX), status.newest);
  const std::uint64_t first = number;
  for (; number > status.oldest && commits.size() < max_commits; --number) {
    // Always read at least one commit, so that the page makes progress.
    if (number != first && call.out_of_time()) break;
    Json entry = commit_json(call, number, 0, max_changes);
    if (!entry.is_null()) commits.push_back(std::move(entry));
  }
  return {{"commits", std::move(commits)},
          {"next", number > status.oldest ? Json(number) : Json()}};
}

/// Returns one page of the changes of the parameter `commit`, after skipping `offset` of them.
Json changes_view(const ApiCall& call) {
  Json commit = commit_json(call, call.number("commit").value_or(0),
                            call.number("offset").value_or(0), rows_per_page);
  if (commit.is_null()) throw Error{Errc::not_found, "that commit has no changes here"};
  return commit;
}

}  // namespace caret::browse
