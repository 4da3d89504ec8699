// The contents of format-1.caret.gz and format-2.caret.gz. Neither those files nor this data may
// ever change.
#pragma once

#include <string>
#include <vector>

namespace caret::test {

struct FrozenNode {
  std::string global;
  std::vector<std::string> subscripts;
  std::string value;
};

/// The nodes of USER, in M order.
inline std::vector<FrozenNode> frozen_nodes() {
  using namespace std::string_literals;
  std::vector<FrozenNode> nodes{{"%z", {}, "percent"},
                                {std::string(31, 'A'), {"1"}, "longest name"}};
  const auto add = [&](const char* global, std::vector<std::string> subscripts) {
    nodes.push_back({global, std::move(subscripts), "node " + std::to_string(nodes.size())});
  };
  add("deep", std::vector<std::string>(255, "1"));
  // Key sizes around the end of each level of stubs, starting with 510 to 512, and the longest key.
  for (const std::size_t size :
       {510U, 511U, 512U, 1013U, 1014U, 1015U, 1516U, 1517U, 1518U, 2019U, 2020U, 2021U, 2048U}) {
    add("long", {std::string(size - 7, 'k')});
  }
  add("long", {std::string(600, 'm'), "1"});
  add("long", {std::string(600, 'm'), "x"});
  // Numbers at both ends of each encoded size.
  const std::vector<std::string> magnitudes{".0000000000000000000000000000000000000000001",
                                            ".01",
                                            ".1",
                                            ".123456789012345678",
                                            "1",
                                            "1.5",
                                            "111",
                                            "111.5",
                                            "112",
                                            "127",
                                            "128",
                                            "32767",
                                            "32768",
                                            "8388607",
                                            "8388608",
                                            "2147483647",
                                            "2147483648",
                                            "549755813887",
                                            "549755813888",
                                            "140737488355327",
                                            "140737488355328",
                                            "36028797018963967",
                                            "36028797018963968",
                                            "999999999999999999",
                                            "1000000000000000000",
                                            "1234567890123456780000",
                                            "1" + std::string(46, '0')};
  add("order", {""});
  add("order", {"", ""});
  for (auto text = magnitudes.rbegin(); text != magnitudes.rend(); ++text)
    add("order", {'-' + *text});
  add("order", {"0"});
  for (const std::string& text : magnitudes) add("order", {text});
  for (const std::string& text : {"\0"s, "\0\0"s, "\1"s, "\2"s, "\""s, "-0"s, "01"s, "1.0"s, "1E3"s,
                                  "A"s, "a"s, "a\0b"s, "\xC3\xA9"s, "\xFF"s}) {
    add("order", {text});
  }
  std::string every_byte;
  for (int byte = 0; byte < 256; ++byte) every_byte += static_cast<char>(byte);
  nodes.push_back({"value", {}, ""});
  nodes.push_back({"value", {"1"}, every_byte});
  nodes.push_back({"value", {"2"}, std::string(20'000, 'v')});
  for (int i = 1; i <= 300; ++i) add("wide", {std::to_string(i), "x"});
  return nodes;
}

}  // namespace caret::test
