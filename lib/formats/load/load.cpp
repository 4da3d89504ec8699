#include <algorithm>
#include <caret/formats.hpp>

#include "formats/load/batches.hpp"

namespace caret {
namespace {

using formats::Parsed;

class Inserter {
 public:
  explicit Inserter(Context& context) : context_{context} {}

  void insert(std::span<const Parsed> nodes) {
    while (!nodes.empty()) {
      const std::span run{nodes.begin(), std::ranges::find(nodes.begin() + 1, nodes.end(), false,
                                                           &Parsed::ascends)};
      insert_ascending(run);
      nodes = nodes.subspan(run.size());
    }
  }

 private:
  // Ascending keys fill a B-tree's pages only at its end. In its middle, each page splits in half
  // and is never visited again. So there, a first pass lays out pages with four keys in seven and a
  // second fills them with the rest.
  void insert_ascending(std::span<const Parsed> run) {
    const bool at_end = run.front().ref.key() > highest_;
    if (run.back().ref.key() > highest_) highest_ = run.back().ref.key();
    if (at_end) return set_all(run);
    try {
      for (const bool first_pass : {true, false}) {
        for (std::size_t i = 0; i < run.size(); ++i) {
          if ((i % 7 % 2 == 0) == first_pass) set(run[i]);
        }
      }
    } catch (const Error& error) {
      if (is_about_node(error.code())) set_all(run);  // Fails too, at the file's first bad node.
      throw;
    }
  }

  void set_all(std::span<const Parsed> nodes) {
    for (const Parsed& node : nodes) set(node);
  }

  void set(const Parsed& node) {
    try {
      if (node.extended) provide(node.ref.environment()->name);
      context_.set(node.ref, node.value);
    } catch (const Error& error) {
      if (!is_about_node(error.code())) throw;
      const std::string cause = std::string{error.detail()} + advice(node.ref);
      throw Error{error.code(), formats::placed(node.source->name(), node.place, cause)};
    }
  }

  void provide(const std::string& name_space) {
    if (name_space.empty() || name_space == provided_) return;
    context_.catalog().create_namespace(name_space);
    provided_ = name_space;
  }

  static bool is_about_node(Errc code) {
    return code == Errc::subscript || code == Errc::max_string || code == Errc::name_space;
  }

  std::string advice(const Ref& ref) {
    const bool empty = std::ranges::any_of(ref.subscripts(), &Subscript::empty);
    if (!empty || context_.catalog().null_subscripts()) return {};
    return "; --allow-null-subscripts lets the database hold it";
  }

  Context& context_;
  std::string highest_;
  std::string provided_;
};

}  // namespace

std::uint64_t load(Context& context, const std::vector<Source>& sources,
                   const ReadOptions& options) {
  const bool files = std::ranges::all_of(
      sources, [](const Source& source) { return source.is_file() || source.is_folder(); });
  const auto load_all = [&] {
    Inserter inserter{context};
    std::uint64_t count = 0;
    formats::read_batches(sources, options, files, [&](std::span<const Parsed> nodes) {
      inserter.insert(nodes);
      count += nodes.size();
    });
    return count;
  };
  if (files) return context.transaction(load_all);
  Transaction transaction{context};  // Never run twice, as a stream cannot be.
  const std::uint64_t count = load_all();
  transaction.commit();
  return count;
}

}  // namespace caret
