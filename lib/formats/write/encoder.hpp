#pragma once

#include <caret/formats.hpp>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace caret::formats {

/// Appends one format's text to `out`, which its owner empties between calls as it likes.
/// Making one appends the header.
class Encoder {
 public:
  Encoder() = default;
  Encoder(const Encoder&) = delete;
  Encoder& operator=(const Encoder&) = delete;
  virtual ~Encoder() = default;

  virtual void node(std::string_view key, std::string_view value) = 0;
  /// For the nodes that follow; "" is none.
  virtual void set_namespace(std::string_view name) = 0;
  virtual void finish() {}
};

/// The one that `options` ask for.
std::unique_ptr<Encoder> make_encoder(std::string& out, const WriteOptions& options);

std::unique_ptr<Encoder> zwr_encoder(std::string& out, const WriteOptions& options);
std::unique_ptr<Encoder> go_encoder(std::string& out, const WriteOptions& options);
std::unique_ptr<Encoder> xml_encoder(std::string& out);
/// The outermost object stands for the node at `root`, if one is given, that all lie under.
std::unique_ptr<Encoder> json_encoder(std::string& out, const Ref* root = nullptr);
std::unique_ptr<Encoder> json_lines_encoder(std::string& out, bool lists);

using MakeEncoder = std::function<std::unique_ptr<Encoder>(std::string& out)>;
/// Shares the work with a second thread. It is for formats that refuse no node, have no trailer
/// and print each node by itself.
std::unique_ptr<Encoder> parallel_encoder(std::string& out, MakeEncoder make);

/// Says that a format cannot hold the node at `key`, and why.
[[noreturn]] void throw_unwritable_node(std::string_view key, std::string_view cause,
                                        Remedy remedy = Remedy::none);

/// A node's "^name" and then the bytes of each subscript.
using Path = std::vector<std::string>;
void split_key(std::string_view key, Path& path);
std::size_t shared_levels(const Path& a, const Path& b);

}  // namespace caret::formats
