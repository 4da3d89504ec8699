#include "data.hpp"

#include <fmt/os.h>

#include <caret/formats.hpp>
#include <fstream>
#include <random>

#include "process.hpp"

namespace caret::bench {
namespace {

std::vector<std::int64_t> prime_factors(std::int64_t number) {
  std::vector<std::int64_t> factors;
  for (std::int64_t factor = 2; factor * factor <= number; ++factor) {
    for (; number % factor == 0; number /= factor) factors.push_back(factor);
  }
  if (number > 1) factors.push_back(number);
  return factors;
}

bool is_primitive_root(std::int64_t root, std::int64_t prime) {
  return std::ranges::none_of(prime_factors(prime - 1), [&](std::int64_t factor) {
    std::int64_t power = 1;
    std::int64_t square = root;
    for (std::int64_t exponent = (prime - 1) / factor; exponent > 0; exponent /= 2) {
      if (exponent % 2 == 1) power = power * square % prime;
      square = square * square % prime;
    }
    return power == 1;
  });
}

void for_each_node(const Dataset& data, const NodeVisitor& visit) {
  for (const fs::path& file : data.files) read(Source{file}, visit);
  if (!data.generated()) return;
  const Ref b = global("b");
  data.grid.in_order(
      [&](auto row, auto column, const auto& value) { visit(b(row, column), value); });
}

// Has a child write `file`, unless that has been done.
fs::path derive(const fs::path& file, const std::function<void(fmt::ostream&)>& write) {
  if (fs::exists(file)) return file;
  in_child([&] {
    const fs::path partial = fs::path{file} += ".partial";
    fmt::ostream out = fmt::output_file(partial.string());
    write(out);
    out.close();
    fs::rename(partial, file);
  });
  return file;
}

void format_node(std::string& line, std::string_view name, std::string_view value) {
  line.assign(name) += '=';
  append_quoted(line, value, Charset::m);
}

}  // namespace

void Digest::add(std::string_view key, std::string_view value) {
  format_node(line_, names_(key), value);
  add_line();
}

void Digest::add_line() {
  ++tally_.count;
  tally_.checksum = tally_.checksum * 31 + std::hash<std::string>{}(line_);
}

Tally Digest::of_file(const fs::path& file) {
  Digest digest;
  for (std::ifstream in{file}; std::getline(in, digest.line_);) {
    if (digest.line_.starts_with('^')) digest.add_line();
  }
  return digest.tally_;
}

Tally Digest::of_table(const fs::path& file) {
  Digest digest;
  std::ifstream in{file};
  std::string value;
  std::getline(in, value);
  for (std::string row, column; std::getline(in, row, ',') && std::getline(in, column, ',') &&
                                std::getline(in, value, '\r') && in.get() == '\n';) {
    std::ranges::replace(value, ',', '^');
    const Ref node = global("b")(row, column);
    digest.add(node.key(), value);
  }
  return digest.tally_;
}

Grid Grid::of(std::int64_t nodes) {
  const std::int64_t width = std::min<std::int64_t>(nodes, 1000);
  return {(nodes + width - 1) / width, width};
}

std::string Grid::value(std::int64_t row) {
  return static_cast<char>('A' + row % 26) + std::string{"^3180101^active^12.5"};
}

Shuffle::Shuffle(const Grid& nodes, int worker) : grid{nodes}, prime{nodes.nodes() + 1} {
  while (prime_factors(prime).size() != 1) ++prime;
  root = prime * 618 / 1000;  // A large multiplier jumps far at every step.
  while (!is_primitive_root(root, prime)) root = root % (prime - 1) + 1;
  seed = 1 + worker * (prime / 3) % (prime - 1);
}

fs::path Dataset::zwr(int copies) const {
  return derive(folder / fmt::format("{}x.zwr", copies), [&](fmt::ostream& out) {
    out.print("caret-bench\n01-JAN-2000 00:00:00 ZWR\n");
    NamePrinter names{Charset::m};
    std::string line;
    for (int copy = 0; copy < copies; ++copy) {
      const std::string suffix = copies == 1 ? "" : std::to_string(copy);
      for_each_node(*this, [&](const Ref& ref, std::string_view value) {
        format_node(line, names(ref.key()), value);
        const std::size_t end = line.find_first_of("(=");
        line.insert(std::min(end, 1 + limits::max_name_length - suffix.size()), suffix);
        out.print("{}\n", line);
      });
    }
  });
}

fs::path Dataset::sample() const {
  return derive(folder / "sample", [&](fmt::ostream& out) {
    constexpr std::size_t most = 100'000;
    std::vector<std::string> chosen;
    std::mt19937_64 random{1};
    NamePrinter names{Charset::m};
    std::size_t seen = 0;
    for_each_node(*this, [&](const Ref& ref, std::string_view /*value*/) {
      const std::size_t place = seen < most ? seen : random() % (seen + 1);
      chosen.resize(std::min(++seen, most));
      if (place < most) chosen[place] = names(ref.key());
    });
    std::shuffle(chosen.begin(), chosen.end(), random);
    for (const std::string& name : chosen) out.print("{}\n", name);
  });
}

std::map<std::string, int> Dataset::depths() const {
  if (generated()) return {{"b", 2}};
  std::ifstream in{derive(folder / "depths", [&](fmt::ostream& out) {
    std::map<std::string, int> deepest;
    for_each_node(*this, [&](const Ref& ref, std::string_view /*value*/) {
      int& depth = deepest[ref.variable()];
      depth = std::max(depth, ref.depth());
    });
    for (const auto& [name, depth] : deepest) out.print("{} {}\n", name, depth);
  })};
  std::map<std::string, int> result;
  for (std::string name; in >> name;) in >> result[name];
  return result;
}

Ref Dataset::subtree() const {
  if (generated()) return global("b")(grid.rows, 1);
  std::ifstream in{sample()};
  std::string name;
  if (!std::getline(in, name)) throw std::runtime_error{"the files hold no nodes"};
  Ref ref;
  read_reference(name, ref);
  return ref;
}

std::vector<std::string> read_lines(const fs::path& file) {
  std::vector<std::string> lines;
  std::ifstream in{file};
  for (std::string line; std::getline(in, line);) lines.push_back(line);
  return lines;
}

}  // namespace caret::bench
