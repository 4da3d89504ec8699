#include <algorithm>
#include <caret/formats.hpp>

#include "formats/read/readers.hpp"

namespace caret {
namespace {

using formats::Place;

class Inserter {
 public:
  explicit Inserter(Context& context) : context_{context} {}

  void set(const Ref& ref, std::string_view value, const Source& source, Place place) {
    try {
      if (const std::optional<Environment> environment = ref.environment())
        provide(environment->name);
      context_.set(ref, value);
    } catch (const Error& error) {
      if (!is_about_node(error.code())) throw;
      throw Error{error.code(),
                  formats::placed(source.name(), place, std::string{error.detail()} + advice(ref))};
    }
  }

 private:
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
  std::string provided_;
};

std::uint64_t load_all(Context& context, const std::vector<Source>& sources,
                       const ReadOptions& options) {
  Inserter inserter{context};
  std::uint64_t nodes = 0;
  std::uint64_t taken = 0;
  for (const Source& source : sources) {
    formats::Input input{source, options, taken};
    formats::read_any(input, [&](const Ref& ref, std::string_view value, Place place) {
      inserter.set(ref, value, source, place);
      ++nodes;
    });
  }
  return nodes;
}

}  // namespace

std::uint64_t load(Context& context, const std::vector<Source>& sources,
                   const ReadOptions& options) {
  if (std::ranges::all_of(sources, &Source::is_file)) {
    return context.transaction([&] { return load_all(context, sources, options); });
  }
  Transaction transaction{context};
  const std::uint64_t nodes = load_all(context, sources, options);
  transaction.commit();
  return nodes;
}

}  // namespace caret
