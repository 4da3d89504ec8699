// The data behind the page. page/api.js gives the shape of each answer.
//
// Each is of bounded size. One that could take long stops after a moment, and says where to go on.
#pragma once

#include <caret/context.hpp>
#include <chrono>
#include <nlohmann/json.hpp>

#include "browse/http.hpp"

namespace caret::browse {

using Json = nlohmann::json;

inline constexpr std::size_t rows_per_page = 100;

/// Thrown out of a selection whose time is up.
struct TimeLimitReached : std::exception {
  explicit TimeLimitReached(Ref node) : last_skipped{std::move(node)} {}
  Ref last_skipped;
};

/// One request for data, on one snapshot.
struct ApiCall {
  Context& context;
  const Request& request;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();

  [[nodiscard]] bool out_of_time() const {
    return std::chrono::steady_clock::now() - start > std::chrono::milliseconds{150};
  }
  /// A parameter that names a global's node, unless it is empty.
  [[nodiscard]] std::optional<Ref> ref(std::string_view parameter) const;
  [[nodiscard]] std::string delimiter() const {
    return request.query.contains("split") ? request["split"] : "^";
  }
  /// A parameter that is a whole number, unless it is empty.
  [[nodiscard]] std::optional<std::uint64_t> number(std::string_view parameter) const;
  /// Goes on from `after`, or back from `before`, until a TimeLimitReached.
  [[nodiscard]] SelectOptions selection() const;
};

/// Of the moment that the parameter `asof` names, or of now.
[[nodiscard]] Snapshot snapshot_for(const ApiCall& call);

/// At most so many bytes of it, made printable.
[[nodiscard]] std::string truncated_text(std::string_view bytes, std::size_t max_bytes);
/// A value on one line, as M would write it.
[[nodiscard]] std::string preview(std::string_view value);
/// What to show for the last step to a node: its subscript, or a global's name.
[[nodiscard]] Json path_step(const Ref& node);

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
