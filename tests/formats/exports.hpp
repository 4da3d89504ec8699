// Helpers that read exports from strings and write them to strings.
#pragma once

#include <caret/formats.hpp>
#include <sstream>

#include "support/support.hpp"

namespace caret::test {

/// Each node's name and its value's bytes.
using Nodes = std::vector<std::pair<std::string, std::string>>;

inline Nodes nodes_of(const std::string& text, const ReadOptions& options = {}) {
  std::istringstream stream{text};
  Nodes nodes;
  read(
      Source{stream, "in"},
      [&](const Ref& ref, std::string_view value) { nodes.emplace_back(ref.str(), value); },
      options);
  return nodes;
}

/// The value of the last node in `text`.
inline std::string value_of(const std::string& text, const ReadOptions& options = {}) {
  const Nodes nodes = nodes_of(text, options);
  return nodes.at(nodes.size() - 1).second;
}

inline std::string text_of(const Nodes& nodes, const WriteOptions& options = {}) {
  std::ostringstream stream;
  Writer writer{stream, options};
  for (const auto& [name, value] : nodes) writer.write(Ref::parse(name), value);
  writer.finish();
  return stream.str();
}

inline std::string dumped(Context& context, const WriteOptions& options = {.header = false}) {
  std::ostringstream stream;
  Writer writer{stream, options};
  dump(context, writer);
  return stream.str();
}

template <class Action>
std::string message_of(Action action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "no failure";
}

inline std::string read_error_of(const std::string& text, const ReadOptions& options = {}) {
  return message_of([&] { nodes_of(text, options); });
}

inline std::string notices_of(const std::string& text, ReadOptions options = {}) {
  std::string notices;
  options.notice = [&](std::string_view line) { notices.append(line) += '\n'; };
  nodes_of(text, options);
  return notices;
}

/// Matches the message of a format error that starts with `position` and mentions `cause`.
inline auto is_format_error(const std::string& position, const std::string& cause) {
  return testing::AllOf(testing::StartsWith("<FORMAT> " + position), testing::HasSubstr(cause));
}

inline std::string repeated(std::string_view text, std::size_t times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
  return text;
}

inline const std::string m_header = "GT.M MUPIP EXTRACT\n09-JUL-2015  08:42:55 ZWR\n";
inline const std::string utf8_header = "GT.M MUPIP EXTRACT UTF-8\n09-JUL-2015  08:42:55 ZWR\n";

}  // namespace caret::test
