#include <re2/re2.h>

#include <cstring>

#include "base/utf8.hpp"
#include "inspect/scan.hpp"
#include "values/list_items.hpp"

namespace caret {
namespace {

std::unique_ptr<RE2> compile(const std::string& text, const MatchOptions& options,
                             RE2::Options::Encoding encoding) {
  RE2::Options settings{RE2::Quiet};
  settings.set_encoding(encoding);
  settings.set_literal(!options.regex);
  settings.set_case_sensitive(!options.ignore_case);
  settings.set_dot_nl(true);
  settings.set_never_capture(true);
  return std::make_unique<RE2>(text, settings);
}

}  // namespace

struct [[gnu::visibility("hidden")]] Matcher::Compiled {
  Compiled(std::string sought, const MatchOptions& given)
      : text{std::move(sought)}, options{given} {
    if (!options.regex && !options.ignore_case) return;
    by_character = compile(text, options, RE2::Options::EncodingUTF8);
    by_byte = compile(text, options, RE2::Options::EncodingLatin1);
    if (!by_character->ok() && !by_byte->ok()) {
      throw Error{Errc::syntax, "regular expression: " + excerpt(by_character->error())};
    }
  }

  /// An expression with non-ASCII characters is never read as bytes: [а-я] would then match any
  /// byte between those that encode the two letters.
  [[nodiscard]] const RE2& expression_for(std::string_view bytes) const {
    const bool characters =
        !by_byte->ok() || (by_character->ok() && (!is_ascii(text) || is_utf8(bytes)));
    return characters ? *by_character : *by_byte;
  }

  [[nodiscard]] std::optional<std::string_view> find(std::string_view bytes, std::size_t from)
      const {
    if (from > bytes.size()) return std::nullopt;
    if (by_byte) {
      re2::StringPiece match;
      const bool found = expression_for(bytes).Match({bytes.data(), bytes.size()}, from,
                                                     bytes.size(), RE2::UNANCHORED, &match, 1);
      return found ? std::optional{std::string_view{match.data(), match.size()}} : std::nullopt;
    }
    if (text.empty()) return bytes.substr(from, 0);
    if (bytes.size() < from + text.size()) return std::nullopt;
    // Unlike string_view::find, memmem() is never quadratic.
    const void* match = memmem(&bytes[from], bytes.size() - from, text.data(), text.size());
    if (match == nullptr) return std::nullopt;
    return std::string_view{static_cast<const char*>(match), text.size()};
  }

  [[nodiscard]] bool occurs_in(std::string_view bytes) const {
    if (!by_byte) return find(bytes, 0).has_value();
    return RE2::PartialMatch({bytes.data(), bytes.size()}, expression_for(bytes));
  }

  /// Searches the items of a $LIST as text, and not the lengths, types and numbers that encode
  /// them.
  [[nodiscard]] bool occurs_in_value(std::string_view bytes, int depth = 1) const {
    std::string_view items = values::is_status(bytes) ? bytes.substr(2) : bytes;
    if (text.empty() || depth > values::max_list_depth || !values::is_nonempty_list(items)) {
      // In a list, a string that is not UTF-8 is Latin-1.
      const bool is_latin1 = depth > 1 && !is_utf8(bytes);
      return occurs_in(bytes) || (is_latin1 && occurs_in(values::item_text(std::string{bytes})));
    }
    while (const std::optional<ListItem> item = values::take_item(items)) {
      if (std::holds_alternative<std::monostate>(*item)) continue;
      const auto* stored = std::get_if<std::string>(&*item);
      if (stored != nullptr ? occurs_in_value(*stored, depth + 1)
                            : occurs_in(values::item_text(*item)))
        return true;
    }
    return false;
  }

  std::string text;
  MatchOptions options;
  // Both are null for a plain, case-sensitive text.
  std::unique_ptr<RE2> by_character;
  std::unique_ptr<RE2> by_byte;
};

Matcher::Matcher(std::string text, const MatchOptions& options)
    : compiled_{std::make_shared<const Compiled>(std::move(text), options)} {}

std::optional<std::string_view> Matcher::find_in(std::string_view bytes, std::size_t from) const {
  return compiled_->find(bytes, from);
}

bool Matcher::matches(const Node& node) {
  if (compiled_->options.values && compiled_->occurs_in_value(node.value())) return true;
  if (!compiled_->options.subscripts) return false;
  std::size_t level = 0;
  for (const Subscript& subscript : node.ref().subscripts()) {
    if (level == last_subscripts_.size() || last_subscripts_[level].subscript != subscript) {
      last_subscripts_.resize(level);
      last_subscripts_.push_back({subscript, compiled_->occurs_in_value(subscript.str())});
    }
    if (last_subscripts_[level++].matches) return true;
  }
  return false;
}

Results<Node> find(Context& context, Matcher matcher, const std::vector<Pattern>& patterns,
                   const FindOptions& options) {
  const auto scan = std::make_shared<inspect::Scan>(
      context.select(inspect::patterns_or_all(patterns), options.selection));
  return Results<Node>{[scan, matcher = std::move(matcher),
                        counter = inspect::NodeCounter{options.progress}]() mutable {
    const Node* node = scan->next();
    for (; node != nullptr; node = scan->next()) {
      counter.count();
      if (matcher.matches(*node)) break;
    }
    return node;
  }};
}

}  // namespace caret
