#pragma once

#include <caret/list.hpp>
#include <optional>
#include <string>
#include <vector>

#include "formats/read/json_events.hpp"

namespace caret::formats {

/// Builds a $LIST from a JSON array such as ["a", 1, null, [2], {"double": "1.5"}, {"number":
/// "1"}].
class JsonList {
 public:
  explicit JsonList(const Input& input) : input_{input} {}

  /// Call this for each event of the array, starting with its opening bracket. Returns the list at
  /// the closing bracket, and nullopt before that.
  std::optional<std::string> take(JsonEvent event, std::string_view text, FilePosition position);

 private:
  enum class State { item, object_key, double_text, number_text, object_end };
  [[nodiscard]] std::optional<std::string> take_item(JsonEvent event, std::string_view text);
  void take_in_object(JsonEvent event, std::string_view text);
  void add_number(std::string_view text);
  void add(const ListItem& item);

  const Input& input_;
  State state_ = State::item;
  std::vector<std::string> open_lists_;
  std::size_t total_bytes_ = 0;  // The total size of open_lists_.
};

}  // namespace caret::formats
