#pragma once

#include <map>
#include <unordered_map>
#include <utility>

#include "formats/load/inserter.hpp"
#include "formats/load/row_keys.hpp"
#include "formats/load/row_values.hpp"

namespace caret::formats {

/// Stores the rows of a table, writing only the nodes that differ.
class TableLoader {
 public:
  /// The arguments must outlive the loader.
  TableLoader(Context& stored, Inserter& inserter, const Pattern& pattern,
              const StoreOptions& options)
      : stored_{stored}, inserter_{inserter}, pattern_{pattern}, options_{options} {}

  void load(const Input& input, const InputRow& row, FilePosition position);
  /// Gives the notices for the rows that were loaded since the last call.
  void report(const Input& input);

 private:
  struct RowPlace {
    std::size_t file = 0;  // An index in files_.
    std::uint64_t line = 0;
  };
  // The first of several cells that get the same notice, and their number.
  struct Remark {
    std::uint64_t count = 0;
    FilePosition position;
    std::string text;
  };

  Ref choose_node(const InputRow& row);
  void claim(const Ref& ref, const Input& input, FilePosition position);
  bool neighbours_are_lists(const Ref& ref);

  Context& stored_;
  Inserter& inserter_;
  const Pattern& pattern_;
  const StoreOptions& options_;
  RowKeys keys_{stored_, pattern_, options_.raw};
  std::vector<std::string> files_;
  std::unordered_map<std::string, RowPlace> places_;       // By key, to detect a repeated row.
  std::map<std::pair<std::string, int>, bool> are_lists_;  // By global and depth.
  std::map<CellRemark::Kind, Remark> remarks_;
};

}  // namespace caret::formats
