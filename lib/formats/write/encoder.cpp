#include "formats/write/encoder.hpp"

#include <algorithm>

#include "base/remedy.hpp"
#include "formats/bytes/recoder.hpp"

namespace caret::formats {
namespace {

// Converts the text of each node from UTF-8 to a code page, and passes the node to another encoder.
class RecodingEncoder final : public Encoder {
 public:
  RecodingEncoder(std::string_view encoding, std::unique_ptr<Encoder> next)
      : recoder_{encoding}, next_{std::move(next)} {}

  void node(std::string_view key, std::string_view value) override {
    next_->node(recoder_.key(Recoder::Direction::from_utf8, name_space_, key),
                recoder_.value(Recoder::Direction::from_utf8, key, value));
  }
  void set_namespace(std::string_view name) override {
    name_space_ = name;
    next_->set_namespace(name_space_);
  }
  void finish() override { next_->finish(); }

 private:
  Recoder recoder_;
  std::unique_ptr<Encoder> next_;
  std::string name_space_;
};

}  // namespace

std::unique_ptr<Encoder> make_encoder(std::string& out, const WriteOptions& options) {
  if (!options.encoding.empty() && !names_utf8(options.encoding)) {
    if (options.format != Format::zwr && options.format != Format::go) {
      throw Error{Errc::function,
                  "an encoding applies only to ZWR and GO: XML and JSON are always UTF-8"};
    }
    WriteOptions bytes = options;
    bytes.charset = Charset::m;
    bytes.encoding.clear();
    return std::make_unique<RecodingEncoder>(options.encoding, make_encoder(out, bytes));
  }
  switch (options.format) {
    case Format::zwr:
      return parallel_encoder(out, [options](std::string& to) { return zwr_encoder(to, options); });
    case Format::go:
      return go_encoder(out, options);
    case Format::xml:
      return xml_encoder(out);
    case Format::json:
      return json_encoder(out);
    case Format::jsonl:
      return parallel_encoder(
          out, [lists = options.lists](std::string& to) { return json_lines_encoder(to, lists); });
    case Format::block:
      throw Error{Errc::function,
                  "cannot write the block format; use XML, which Caché and IRIS can load"};
    case Format::kids:
      throw Error{Errc::function, "cannot write a KIDS distribution; only VistA can build one"};
  }
  throw Error{Errc::function, "unknown format"};
}

void throw_unwritable_node(std::string_view key, std::string_view cause, Remedy remedy) {
  throw RemediableError{Errc::format,
                        excerpt(Ref::from_key(key).str()) + ": " + std::string{cause} +
                            "; ZWR and JSON Lines can hold any node",
                        remedy};
}

void split_key(std::string_view key, Path& path) {
  const Ref ref = Ref::from_key(key);
  path.assign(1, '^' + ref.variable());
  for (int level = 1; level <= ref.depth(); ++level) path.push_back(ref.subscript(level).str());
}

std::size_t shared_levels(const Path& a, const Path& b) {
  return static_cast<std::size_t>(std::ranges::mismatch(a, b).in1 - a.begin());
}

}  // namespace caret::formats
