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

inline constexpr std::size_t page_rows = 100;

/// Thrown out of a selection whose time is up.
struct Pause : std::exception {
  explicit Pause(Ref node) : passed{std::move(node)} {}
  Ref passed;
};

/// One request for data, on one snapshot.
struct Visit {
  Context& context;
  const Request& request;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();

  [[nodiscard]] bool is_over() const {
    return std::chrono::steady_clock::now() - start > std::chrono::milliseconds{150};
  }
  /// A parameter that names a global's node, unless it is empty.
  [[nodiscard]] std::optional<Ref> ref(std::string_view parameter) const;
  [[nodiscard]] std::string delimiter() const {
    return request.query.contains("split") ? request["split"] : "^";
  }
  /// A parameter that is a whole number, unless it is empty.
  [[nodiscard]] std::optional<std::uint64_t> number(std::string_view parameter) const;
  /// Goes on from `after`, or back from `before`, until a Pause.
  [[nodiscard]] SelectOptions selection() const;
};

/// Of the moment that the parameter `asof` names, or of now.
[[nodiscard]] Snapshot snapshot_for(const Visit& visit);

/// At most so many bytes of it, made printable.
[[nodiscard]] std::string shortened(std::string_view bytes, std::size_t most);
/// A value on one line, as M would write it.
[[nodiscard]] std::string preview(std::string_view value);
/// What to show for the last step to a node: its subscript, or a global's name.
[[nodiscard]] Json step_to(const Ref& node);

[[nodiscard]] Json children_view(const Visit& visit);
[[nodiscard]] Json completion_view(const Visit& visit);
[[nodiscard]] Json history_view(const Visit& visit);
[[nodiscard]] Json moment_view(const Visit& visit);
[[nodiscard]] Json node_view(const Visit& visit);
[[nodiscard]] Json nodes_view(const Visit& visit);
[[nodiscard]] Json sizes_view(const Visit& visit);
[[nodiscard]] Json table_view(const Visit& visit);
[[nodiscard]] std::string csv_view(const Visit& visit);

}  // namespace caret::browse
