// The views, each of which answers one /api/ route. page/api.js documents their responses.
//
// Every response has a bounded size. A view that could take long stops at a time limit, and returns
// the position from which the page can resume.
#pragma once

#include <caret/context.hpp>
#include <chrono>
#include <nlohmann/json.hpp>

#include "browse/http.hpp"

namespace caret::browse {

using Json = nlohmann::json;

inline constexpr std::size_t rows_per_page = 100;
/// Longer subscripts and table cells, and longer references, are truncated for display.
inline constexpr std::size_t max_label_bytes = 200;
inline constexpr std::size_t max_name_bytes = 400;
/// A scan reads the clock only every few hundred nodes, but also after each value of about this
/// size or more.
inline constexpr std::size_t large_value_bytes = 4096;

/// Thrown by the progress callback of ApiCall::selection() when the time limit has passed.
struct TimeLimitReached : std::exception {
  explicit TimeLimitReached(Ref node) : last_skipped{std::move(node)} {}
  Ref last_skipped;
};

/// One API request, with a Context that reads a single snapshot.
struct ApiCall {
  Context& context;
  const Request& request;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();

  [[nodiscard]] bool out_of_time() const {
    constexpr std::chrono::milliseconds time_limit{150};
    return std::chrono::steady_clock::now() - start > time_limit;
  }
  /// Parses a parameter as a global reference. Returns nullopt if it is absent or empty.
  [[nodiscard]] std::optional<Ref> ref(std::string_view parameter) const;
  [[nodiscard]] std::string delimiter() const {
    return request.query.contains("split") ? request["split"] : "^";
  }
  /// Parses a parameter as a non-negative integer. Returns nullopt if it is absent or empty.
  [[nodiscard]] std::optional<std::uint64_t> number(std::string_view parameter) const;
  /// Returns options that select forward from the parameter `after`, or backward from `before`. The
  /// selection throws TimeLimitReached if time runs out while it is skipping nodes.
  [[nodiscard]] SelectOptions selection() const;
};

/// Returns a snapshot as of the commit in the parameter `asof`, or else of the current state.
[[nodiscard]] Snapshot snapshot_for(const ApiCall& call);

/// Returns up to `max_bytes` of `bytes` as printable text, with an ellipsis if it was truncated.
[[nodiscard]] std::string truncated_text(std::string_view bytes, std::size_t max_bytes);
/// Formats a value as an M literal on one line, truncated if it is long.
[[nodiscard]] std::string preview(std::string_view value);
/// Describes the last step of the path to a node: its last subscript, or the global's name.
[[nodiscard]] Json path_step(const Ref& node);

/// Whether a byte continues a UTF-8 character rather than starting one.
[[nodiscard]] inline bool is_continuation_byte(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U;
}

[[nodiscard]] Json children_view(const ApiCall& call);
[[nodiscard]] Json completion_view(const ApiCall& call);
[[nodiscard]] Json history_view(const ApiCall& call);
[[nodiscard]] Json commit_at_view(const ApiCall& call);
[[nodiscard]] Json node_view(const ApiCall& call);
[[nodiscard]] Json nodes_view(const ApiCall& call);
[[nodiscard]] Json sizes_view(const ApiCall& call);
[[nodiscard]] Json table_view(const ApiCall& call);
[[nodiscard]] std::string csv_view(const ApiCall& call);

}  // namespace caret::browse
