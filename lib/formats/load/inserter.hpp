#pragma once

#include <caret/formats.hpp>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "formats/bytes/file_position.hpp"

namespace caret::formats {

/// Sets the nodes of a load, creates their namespaces, and counts them.
class Inserter {
 public:
  /// With `replace`, each global is killed before its first node is set.
  Inserter(Context& context, bool replace) : context_{context}, replace_{replace} {}

  /// `extended` says whether `ref` names a namespace. An error about the node gains its position.
  void set(const Ref& ref, std::string_view value, bool extended, std::string_view file,
           FilePosition position);
  [[nodiscard]] std::uint64_t count() const { return count_; }

 private:
  void ensure_namespace(const std::string& name_space);
  void kill_if_first(const Ref& ref);
  [[nodiscard]] std::string storing_namespace(const Ref& ref) const;

  Context& context_;
  bool replace_;
  std::uint64_t count_ = 0;
  std::string last_namespace_;
  Ref last_global_;
  std::set<std::pair<std::string, std::string>> killed_;  // Namespaces and names.
};

}  // namespace caret::formats
