#include "shell/completion.hpp"

#include <algorithm>
#include <caret/text.hpp>

#include "base/ascii.hpp"
#include "base/utf8.hpp"

namespace caret::shell {
namespace {

// Gathers the choices that start with what was typed.
class Choices {
 public:
  explicit Choices(std::string_view typed) : typed_{typed} {}

  [[nodiscard]] std::string_view typed() const { return typed_; }
  [[nodiscard]] bool full() const { return result_.more; }

  /// Adds a choice. Returns false if it does not match or max_choices has been reached.
  bool offer(std::string choice) {
    if (!choice.starts_with(typed_)) return false;
    result_.more = result_.choices.size() == max_choices;
    if (!result_.more) result_.choices.push_back(std::move(choice));
    return !result_.more;
  }

  Completion finish() && {
    if (result_.choices.empty() || result_.more) return std::move(result_);
    const std::string& first = result_.choices.front();
    std::size_t common = first.size();
    for (const std::string& choice : result_.choices) {
      const auto differs = std::ranges::mismatch(first, choice).in1;
      common = std::min(common, static_cast<std::size_t>(differs - first.begin()));
    }
    // Do not end the insertion in the middle of a UTF-8 sequence.
    while (common > typed_.size() && is_continuation_byte(first[common])) {
      --common;
    }
    result_.insertion = first.substr(typed_.size(), common - typed_.size());
    return std::move(result_);
  }

 private:
  std::string_view typed_;
  Completion result_;
};

// The syntactic context of the cursor: the open parentheses and the word being typed.
struct CursorPosition {
  struct Parentheses {
    std::size_t name_start;  // Where the name before them starts.
    std::size_t item_start;  // Where the last item in them starts.
  };
  std::vector<Parentheses> open;
  std::size_t word_start = 0;  // Where the name or literal that runs up to the cursor starts.
};

CursorPosition analyze(std::string_view text) {
  CursorPosition found;
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"') quoted = !quoted;
    if (quoted || c == '"' || c == '$' || is_name_part(c)) continue;
    if (text[found.word_start] == '^' && contains("|[]", {&c, 1})) continue;
    if (c == '(') found.open.push_back({found.word_start, i + 1});
    if (c == ',' && !found.open.empty()) found.open.back().item_start = i + 1;
    if (c == ')' && !found.open.empty()) found.open.pop_back();
    found.word_start = c == '^' ? i : i + 1;
  }
  return found;
}

// Completes a global's name. `word` is a caret, an optional environment and the start of the name.
Completion complete_global(Context& context, std::string_view word) {
  const std::size_t name = word.find_last_of("^|]") + 1;
  const Ref like = Ref::parse(std::string{word.substr(0, name)} + "x");
  const std::string name_space = like.environment().value_or(Environment{}).name;
  Choices choices{word.substr(name)};
  for (std::string& global : like.kind() == Kind::private_global ? context.private_globals()
                                                                 : context.globals(name_space)) {
    choices.offer(std::move(global));
  }
  return std::move(choices).finish();
}

// Returns the range of subscripts that could complete `typed`, or nullopt if it does not parse.
std::optional<Bounds> bounds_for(std::string_view typed) {
  if (!typed.starts_with('"')) return Bounds{.prefix = std::string{typed}};
  std::string start;
  const std::string closed = std::string{typed} + '"';
  const bool quote_is_open = std::ranges::count(typed, '"') % 2 == 1;
  if (!Scanner{quote_is_open ? closed : typed}.piece(start)) return {};
  // Starting at the lowest string skips the numbers, which are typed without quotes.
  return Bounds{.from = std::string(1, '\0'), .prefix = start};
}

// Completes a subscript. `head` is the reference up to the parenthesis or comma before `typed`.
Completion complete_subscript(Context& context, std::string_view head, std::string_view typed) {
  const Ref parent = context.expand(Ref::parse(std::string{head} + "0)")).parent();
  Choices choices{typed};
  const std::optional<Bounds> bounds = bounds_for(typed);
  if (!bounds) return {};
  for (const Child& child : context.children(parent, *bounds)) {
    const Subscript subscript = child.subscript();
    const bool offered = choices.offer(literal(subscript.str()));
    if (choices.full() || (!offered && !typed.starts_with('"'))) break;
  }
  return std::move(choices).finish();
}

}  // namespace

Completion complete(Context& context, std::string_view before_cursor) try {
  const CursorPosition found = analyze(before_cursor);
  const std::string_view word = before_cursor.substr(found.word_start);
  if (word.starts_with('^')) return complete_global(context, word);
  if (found.open.empty()) return {};
  const auto [name_start, item_start] = found.open.back();
  return complete_subscript(context, before_cursor.substr(name_start, item_start - name_start),
                            before_cursor.substr(item_start));
} catch (const Error&) {
  return {};
}

}  // namespace caret::shell
