// What the engines work on, and how their results are compared.
#pragma once

#include <algorithm>
#include <caret/caret.hpp>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace caret::bench {

namespace fs = std::filesystem;

/// What a piece of work found, or left behind. Engines that did the same work have the same one.
struct Tally {
  std::int64_t count = 0;
  std::uint64_t checksum = 0;

  /// Counts a value by its first byte, the cheapest way for M to look at one.
  void add(std::string_view value) {
    ++count;
    if (!value.empty()) checksum += static_cast<unsigned char>(value.front());
  }
  /// Counts a step by the last byte of the key that it reached.
  void step(std::string_view key) { add(key.substr(key.size() - 1)); }

  friend bool operator==(const Tally&, const Tally&) = default;
};

/// A tally of every byte of every node, in order, as `mupip extract` prints them.
class Digest {
 public:
  void add(std::string_view key, std::string_view value);
  [[nodiscard]] Tally tally() const { return tally_; }
  /// The same for the nodes of a ZWR file.
  [[nodiscard]] static Tally of_file(const fs::path& file);
  /// The same for the generated nodes, as rows of CSV.
  [[nodiscard]] static Tally of_table(const fs::path& file);

 private:
  void add_line();

  NamePrinter names_{Charset::m};
  std::string line_;
  Tally tally_;
};

/// Generated data: ^b(1..rows,1..columns), with one value for each row.
struct Grid {
  std::int64_t rows = 0;
  std::int64_t columns = 0;

  /// At least `nodes`, in whole rows.
  [[nodiscard]] static Grid of(std::int64_t nodes);
  [[nodiscard]] static std::string value(std::int64_t row);
  [[nodiscard]] std::int64_t nodes() const { return rows * columns; }

  /// Calls visit(row, column, value) in M order.
  template <class Visit>
  void in_order(Visit visit) const {
    for (std::int64_t row = 1; row <= rows; ++row) {
      const std::string text = value(row);
      for (std::int64_t column = 1; column <= columns; ++column) visit(row, column, text);
    }
  }
};

/// A grid's nodes in a random order that M can repeat: multiplying by a primitive root of a prime
/// reaches each smaller number once.
struct Shuffle {
  /// Each worker starts at another place, so that none finds its nodes cached by another.
  Shuffle(const Grid& nodes, int worker);

  /// Calls visit(row, column) for `count` nodes.
  template <class Visit>
  void first(std::int64_t count, const Visit& visit) const {
    for (std::int64_t x = seed; count > 0;) {
      x = x * root % prime;
      if (x > grid.nodes()) continue;
      visit((x - 1) / grid.columns + 1, (x - 1) % grid.columns + 1);
      --count;
    }
  }

  Grid grid;
  std::int64_t prime;
  std::int64_t root;
  std::int64_t seed;
};

/// The nodes of `files`, or if there are none, of `grid`.
struct Dataset {
  Grid grid;
  std::vector<fs::path> files;
  fs::path folder;  ///< For the files derived from it.

  [[nodiscard]] bool generated() const { return files.empty(); }

  /// One ZWR file of all nodes, in their own order and M's character set. It is written on first
  /// use. Copies after the first are of other globals.
  [[nodiscard]] fs::path zwr(int copies = 1) const;
  /// A file of references in M's character set: a random sample of the nodes of `files`.
  [[nodiscard]] fs::path sample() const;
  /// The most subscripts that each global has.
  [[nodiscard]] std::map<std::string, int> depths() const;
  /// A small subtree that exists, for dumping alone.
  [[nodiscard]] Ref subtree() const;
};

[[nodiscard]] std::vector<std::string> read_lines(const fs::path& file);
/// Reads a line of Dataset::sample().
inline void read_reference(std::string_view text, Ref& ref) {
  Scanner{text, Charset::m}.reference(ref);
}

}  // namespace caret::bench
