#pragma once

#include <caret/context.hpp>
#include <caret/sql.hpp>
#include <chrono>
#include <nlohmann/json.hpp>

#include "browse/http.hpp"

namespace caret::browse {

using Json = nlohmann::json;

inline constexpr std::size_t rows_per_page = 100;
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
  const SqlOptions& sql_options;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();

  /// Whether work that the page can resume should stop now.
  [[nodiscard]] bool out_of_time() const { return has_taken(std::chrono::milliseconds{150}); }
  [[nodiscard]] bool has_taken(std::chrono::milliseconds time) const {
    return std::chrono::steady_clock::now() - start > time;
  }
  /// For work that cannot be resumed. Throws after 20 seconds, or if the client has gone.
  void check_deadline() const;

  /// Parses a parameter as a global reference. Returns nullopt if it is absent or empty.
  [[nodiscard]] std::optional<Ref> ref(std::string_view parameter) const;
  /// Parses the required parameter `ref`. If it names a namespace, the Context moves there.
  [[nodiscard]] Ref node() const;
  [[nodiscard]] std::string delimiter() const {
    return request.query.contains("split") ? request["split"] : "^";
  }
  /// Parses a parameter as a non-negative integer. Returns nullopt if it is absent or empty.
  [[nodiscard]] std::optional<std::uint64_t> number(std::string_view parameter) const;
  /// Parses the parameter `pattern`, which must have exactly one.
  [[nodiscard]] Pattern table_pattern() const;
  /// Returns options that select forward from the parameter `after`, or backward from `before`. The
  /// selection throws TimeLimitReached if time runs out while it is skipping nodes.
  [[nodiscard]] SelectOptions selection() const;

  [[nodiscard]] bool exists(const Ref& node) const { return context.data(node) != Data::none; }
};

}  // namespace caret::browse
