#pragma once

#include <caret/range.hpp>
#include <vector>

#include "search/matcher.hpp"

namespace caret::cli {

/// Searches one node after another: their bytes, and the items of any $LIST as text.
class Search {
 public:
  struct Where {
    bool values;
    bool subscripts;
  };

  /// `matcher` must outlive it.
  Search(const Matcher& matcher, Where where) : matcher_{&matcher}, where_{where} {}

  [[nodiscard]] bool finds(const Node& node);

 private:
  struct Seen {
    Subscript subscript;
    bool matches = false;
  };
  [[nodiscard]] bool finds_in(std::string_view bytes, int depth = 1) const;

  const Matcher* matcher_;
  Where where_;
  std::vector<Seen> seen_;  // The last node's subscripts, which the next mostly shares.
};

}  // namespace caret::cli
