// The property that every reader must have: it throws only Error, and the nodes that it returns
// survive a round trip through every format that can represent them.
#pragma once

#include <caret/formats.hpp>
#include <cstdlib>
#include <map>
#include <sstream>

namespace caret::fuzz {

using Tree = std::map<Ref, std::string>;

inline Tree read_tree(const std::string& text, const ReadOptions& options) {
  std::istringstream stream{text};
  Tree tree;
  read(
      Source{stream, "input"},
      [&](const Ref& ref, std::string_view value) {
        if (ref.key().size() > limits::max_key_bytes) return;  // A database would reject it.
        // $ze can produce megabytes of padding, which would only slow the fuzzer.
        tree[ref.in(std::nullopt)] = value.substr(0, 4096);
      },
      options);
  return tree;
}

inline void check_round_trip(const Tree& tree, const WriteOptions& options) {
  std::ostringstream stream;
  try {
    Writer writer{stream, options};
    for (const auto& [ref, value] : tree) writer.write(ref, value);
    writer.finish();
  } catch (const Error&) {
    if (options.format == Format::zwr || options.format == Format::jsonl) std::abort();
    return;
  }
  if (read_tree(stream.str(), {}) != tree) std::abort();
}

inline std::optional<Tree> try_read_tree(const std::uint8_t* data, std::size_t size,
                                         const ReadOptions& options) try {
  return read_tree({data, data + size}, options);
} catch (const Error& error) {
  if (error.code() != Errc::format) std::abort();
  return std::nullopt;
}

inline int check_export(const std::uint8_t* data, std::size_t size, std::optional<Format> format) {
  const Tree tree = try_read_tree(data, size, {.format = format}).value_or(Tree{});
  if (tree.empty()) return 0;
  for (const Format to : {Format::zwr, Format::go, Format::xml, Format::json, Format::jsonl}) {
    check_round_trip(tree, {.format = to});
  }
  check_round_trip(tree, {.charset = Charset::m, .lists = true});
  return 0;
}

}  // namespace caret::fuzz
