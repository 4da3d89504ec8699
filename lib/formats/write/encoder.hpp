#pragma once

#include <caret/formats.hpp>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace caret::formats {

/// Formats nodes in one export format, and appends the text to the string `out` that it was created
/// with. The owner may clear that string between calls. Constructing an encoder appends the header.
class Encoder {
 public:
  Encoder() = default;
  Encoder(const Encoder&) = delete;
  Encoder& operator=(const Encoder&) = delete;
  virtual ~Encoder() = default;

  virtual void node(std::string_view key, std::string_view value) = 0;
  /// Sets the namespace of the following nodes. An empty name means none.
  virtual void set_namespace(std::string_view name) = 0;
  virtual void finish() {}
};

/// Returns the encoder that `options` specify.
std::unique_ptr<Encoder> make_encoder(std::string& out, const WriteOptions& options);

std::unique_ptr<Encoder> zwr_encoder(std::string& out, const WriteOptions& options);
std::unique_ptr<Encoder> go_encoder(std::string& out, const WriteOptions& options);
std::unique_ptr<Encoder> xml_encoder(std::string& out);
/// If `root` is given, the outermost object represents that node, and every node must be in its
/// subtree.
std::unique_ptr<Encoder> json_encoder(std::string& out, const Ref* root = nullptr);
std::unique_ptr<Encoder> json_lines_encoder(std::string& out, bool lists);

using MakeEncoder = std::function<std::unique_ptr<Encoder>(std::string& out)>;
/// Returns an encoder that shares the formatting with a second thread. The format must accept every
/// node, have no trailer, and format each node independently of the others.
std::unique_ptr<Encoder> parallel_encoder(std::string& out, MakeEncoder make);

/// Throws Errc::format to report that the format cannot represent the node at `key`.
[[noreturn]] void throw_unwritable_node(std::string_view key, std::string_view cause,
                                        Remedy remedy = Remedy::none);

/// A node's "^name", followed by the bytes of each subscript.
using Path = std::vector<std::string>;
void split_key(std::string_view key, Path& path);
std::size_t shared_levels(const Path& a, const Path& b);

}  // namespace caret::formats
