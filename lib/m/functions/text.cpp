// Functions that rewrite a whole string.
#include <algorithm>
#include <array>
#include <caret/error.hpp>

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "m/functions/function.hpp"

namespace caret::m {
namespace {

Value translate_bytes(const Arguments& args) {
  const std::string_view from = args.text(1);
  const std::string_view to = args.text(2);
  std::string result;
  for (const char byte : args.text(0)) {
    const std::size_t index = from.find(byte);
    if (index == std::string_view::npos) result += byte;
    if (index < to.size()) result += to[index];
  }
  return result;
}

Value translate(const Arguments& args) {
  const auto is_ascii = [](std::string_view text) { return ascii_length(text) == text.size(); };
  if (is_ascii(args.text(1)) && is_ascii(args.text(2))) return translate_bytes(args);
  const std::u32string from = decode(args.text(1));
  const std::u32string to = decode(args.text(2));
  std::u32string result;
  for (const char32_t code : decode(args.text(0))) {
    const std::size_t index = from.find(code);
    if (index == std::u32string::npos) result += code;
    if (index < to.size()) result += to[index];
  }
  return encode(result);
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

Value zconvert(const Arguments& args) {
  const bool upper = equals_ignoring_case(args.text(1), "U");
  if (args.size() > 2 || (!upper && !equals_ignoring_case(args.text(1), "L"))) {
    throw Error{Errc::unimplemented, "$ZCONVERT supports only the modes U and L"};
  }
  return encode(all_to_case(decode(args.text(0)), upper));
}

// $REPLACE(text,old,new,start,count,ignore case). The result omits the text before `start`.
Value replace_text(const Arguments& args) {
  std::string_view text = extract(args.text(0), {args.integer(3, 1), INT32_MAX}, Unit::character);
  const bool ignore_case = args.integer(5) != 0;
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
  for (std::int64_t left = args.integer(4, -1); left != 0 && !sought.empty(); --left) {
    const std::size_t found = offset_of(subject, sought, done);
    if (found == std::string_view::npos) break;
    result.append(take(std::string_view{subject}.substr(done, found - done))).append(args.text(2));
    take(sought);
    done = found + sought.size();
    check_string_size(result.size() + text.size());
  }
  return result.append(text);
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
  const std::u32string removed = decode(args.text(2));
  const std::u32string kept = decode(args.text(3));
  const auto unwanted = [&](char32_t code) {
    // The last class that matches decides. A ' before a class exempts its characters.
    bool masked = false;
    for (std::size_t i = 0; i < mask.size(); ++i) {
      const bool fits = mask[i] == 'W' ? code == ' ' || code == '\t' || code == 0xA0
                                       : mask[i] != '\'' && is_of_class(code, mask[i]);
      if (fits) masked = i == 0 || mask[i - 1] != '\'';
    }
    return (masked || removed.find(code) != std::u32string::npos) &&
           kept.find(code) == std::u32string::npos;
  };
  std::u32string codes = decode(args.text(0));
  if (contains(where, "*")) std::erase_if(codes, unwanted);
  if (contains(where, "<")) codes.erase(codes.begin(), std::ranges::find_if_not(codes, unwanted));
  while (contains(where, ">") && !codes.empty() && unwanted(codes.back())) codes.pop_back();
  if (contains(where, "=")) {
    const auto repeats = [&](char32_t a, char32_t b) { return a == b && unwanted(a); };
    codes.erase(std::unique(codes.begin(), codes.end(), repeats), codes.end());
  }
  return encode(codes);
}

constexpr auto text_table = std::to_array<Function>({
    {"REPLACE", "EEEooo", pure<replace_text>},
    {"REVERSE RE", "E", pure<reverse_text>},
    {"TRANSLATE TR", "EEe", pure<translate>},
    {"ZCONVERT ZCVT ZCO", "EEee", pure<zconvert>},
    {"ZSTRIP", "EEoo", pure<zstrip>},
    {"ZTRANSLATE ZTR", "EEe", pure<translate_bytes>},
});

}  // namespace

std::span<const Function> text_functions() { return text_table; }

}  // namespace caret::m
