// Functions that rewrite a whole string.
#include <algorithm>
#include <array>
#include <caret/error.hpp>
#include <unordered_map>
#include <utility>

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "m/functions/function.hpp"

namespace caret::m {
namespace {

// Up to this size, searching a list of characters is quicker than indexing it first.
constexpr std::size_t short_list = 256;

// Finds the first position of a character in a list, in constant time.
class CharacterList {
 public:
  CharacterList(std::string_view text, Unit unit) : codes_{decode(text, unit)} {
    for (std::size_t i = short_list; i < codes_.size(); ++i) later_.try_emplace(codes_[i], i);
  }

  [[nodiscard]] std::size_t find(char32_t code) const {
    const std::size_t index = std::u32string_view{codes_}.substr(0, short_list).find(code);
    if (index != std::u32string::npos) return index;
    const auto found = later_.find(code);
    return found != later_.end() ? found->second : index;
  }
  [[nodiscard]] bool has(char32_t code) const { return find(code) != std::u32string::npos; }

 private:
  std::u32string codes_;
  std::unordered_map<char32_t, std::size_t> later_;
};

template <class Char, class List>
std::basic_string<Char> translated(std::basic_string_view<Char> text, const List& from,
                                   std::basic_string_view<Char> to) {
  std::basic_string<Char> result;
  for (const Char c : text) {
    const std::size_t index = from.find(c);
    if (index == std::string_view::npos) result += c;
    if (index < to.size()) result += to[index];
  }
  return result;
}

template <Unit unit>
Value translate(const Arguments& args) {
  const std::string_view from = args.text(1);
  const std::string_view to = args.text(2);
  if (from.size() <= short_list && (unit == Unit::byte || (is_ascii(from) && is_ascii(to)))) {
    return translated(args.text(0), from, to);
  }
  return encode(translated<char32_t>(decode(args.text(0), unit), CharacterList{from, unit},
                                     decode(to, unit)));
}

Value reverse_text(const Arguments& args) {
  std::u32string codes = decode(args.text(0));
  std::ranges::reverse(codes);
  return encode(codes);
}

std::u32string all_to_case(std::u32string codes, bool upper) {
  for (char32_t& code : codes) code = to_case(code, upper);
  return codes;
}

// Four Croatian letters are pairs with a third case, which lies between the other two.
char32_t to_title_case(char32_t code) {
  const char32_t upper = to_case(code, true);
  return std::u32string_view{U"ǄǇǊǱ"}.find(upper) != std::u32string::npos ? upper + 1 : upper;
}

// Puts the first character of each word or sentence in upper case, and the rest in lower case.
void capitalize(std::u32string& codes, bool sentences) {
  const std::u32string_view ends = sentences ? U".?!" : U" \"'(";
  bool first = true;
  for (char32_t& code : codes) {
    code = to_case(code, first);
    first = ends.find(code) != std::u32string::npos || (first && code == ' ');
  }
}

// The fourth argument is a variable, which need not have a value.
Value zconvert(Machine& machine, const Expression& call) {
  const Arguments args{machine, call, 0, 3};
  const char mode = args.text(1).size() == 1 ? to_upper(args.text(1).front()) : '?';
  if (args.size() > 2 || mode == 'I' || mode == 'O') {
    throw Error{Errc::unimplemented, "$ZCONVERT does not support encodings"};
  }
  std::u32string codes = decode(args.text(0));
  if (mode == 'U' || mode == 'L') return encode(all_to_case(std::move(codes), mode == 'U'));
  if (mode == 'T') {
    std::ranges::transform(codes, codes.begin(), to_title_case);
  } else if (mode == 'W' || mode == 'S') {
    capitalize(codes, mode == 'S');
  } else {
    throw Error{Errc::function,
                "the mode of $ZCONVERT is U, L, T, W or S, not `" + excerpt(args.text(1)) + "`"};
  }
  return encode(codes);
}

// $REPLACE(text,old,new,start,count,ignore case). The result omits the text before `start`.
Value replace_text(const Arguments& args) {
  std::string_view text = extract(args.text(0), {args.integer(3, 1), INT32_MAX}, Unit::character);
  const bool ignore_case = args.has(5) && args[5].is_true();
  const auto folded = [&](std::string_view part) {
    return ignore_case ? encode(all_to_case(decode(part), true)) : std::string{part};
  };
  const std::string subject = folded(text);
  const std::string sought = folded(args.text(1));
  // Consumes and returns the prefix of `text` that corresponds to `part` of the folded text. It
  // counts characters, because the two cases of a letter can differ in size.
  const auto take = [&](std::string_view part) {
    const auto count = static_cast<std::int64_t>(length(part, Unit::character));
    const std::size_t size =
        ignore_case ? extract(text, {1, count}, Unit::character).size() : part.size();
    return std::exchange(text, text.substr(size)).substr(0, size);
  };
  std::string result;
  std::size_t done = 0;
  const int limit = args.integer(4, -1);
  for (int left = limit == -1 ? INT32_MAX : limit; left > 0 && !sought.empty(); --left) {
    const std::size_t found = offset_of(subject, sought, done);
    if (found == std::string_view::npos) break;
    result.append(take(std::string_view{subject}.substr(done, found - done))).append(args.text(2));
    take(sought);
    done = found + sought.size();
    check_string_size(result.size() + text.size());
  }
  return result.append(text);
}

bool is_of_mask(char32_t code, char name) {
  return name == 'W' ? code == ' ' || code == '\t' || code == 0xA0 : is_of_class(code, name);
}

// $ZSTRIP(text,action and classes,extra characters to remove,characters to keep).
Value zstrip(const Arguments& args) {
  const std::string action = to_upper(args.text(1));
  const std::string_view where = leading(action, [](char c) { return contains("*<=>", {&c, 1}); });
  const std::string_view mask = std::string_view{action}.substr(where.size());
  if (where.empty() || mask.find_first_not_of("ACELNPUW'") != std::string_view::npos) {
    throw Error{Errc::function,
                "$ZSTRIP takes *, <, > or = and then classes such as W or E'N, not `" +
                    excerpt(action) + "`"};
  }
  // The last class that matches decides. A ' before a class exempts its characters.
  std::string classes;  // Each one once, from the last to the first.
  std::string exempt;
  for (std::size_t i = mask.size(); i-- > 0;) {
    if (mask[i] == '\'' || contains(classes, mask.substr(i, 1))) continue;
    classes += mask[i];
    if (i > 0 && mask[i - 1] == '\'') exempt += mask[i];
  }
  const CharacterList removed{args.text(2), Unit::character};
  const CharacterList kept{args.text(3), Unit::character};
  const auto unwanted = [&](char32_t code) {
    const auto name = std::ranges::find_if(classes, [&](char c) { return is_of_mask(code, c); });
    const bool masked = name != classes.end() && exempt.find(*name) == std::string::npos;
    return (masked || removed.has(code)) && !kept.has(code);
  };
  std::u32string codes = decode(args.text(0));
  if (contains(where, "*")) std::erase_if(codes, unwanted);
  if (contains(where, "<")) codes.erase(codes.begin(), std::ranges::find_if_not(codes, unwanted));
  if (contains(where, ">"))
    codes.erase(std::find_if_not(codes.rbegin(), codes.rend(), unwanted).base(), codes.end());
  if (contains(where, "=")) {
    const auto repeats = [&](char32_t a, char32_t b) { return a == b && unwanted(a); };
    codes.erase(std::unique(codes.begin(), codes.end(), repeats), codes.end());
  }
  return encode(codes);
}

constexpr auto text_table = std::to_array<Function>({
    {"REPLACE", "EEEooo", pure<replace_text>},
    {"REVERSE RE", "E", pure<reverse_text>},
    {"TRANSLATE TR", "EEe", pure<translate<Unit::character>>},
    {"ZCONVERT ZCVT ZCO", "EEoe", zconvert},
    {"ZSTRIP", "EEoo", pure<zstrip>},
    {"ZTRANSLATE ZTR", "EEe", pure<translate<Unit::byte>>},
});

}  // namespace

std::span<const Function> text_functions() { return text_table; }

}  // namespace caret::m
