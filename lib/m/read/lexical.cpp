#include "m/read/lexical.hpp"

#include <algorithm>

namespace caret::m {
namespace {

bool starts_bad_quote(std::string_view rest) {
  if (rest.starts_with('"')) return rest.find('"', 1) == std::string_view::npos;
  return rest.starts_with("“") || rest.starts_with("”") || rest.starts_with("„");
}

}  // namespace

bool is_one_of(std::string_view word, std::string_view spellings) {
  while (!spellings.empty()) {
    const std::string_view spelling = leading(spellings, [](char c) { return c != ' '; });
    if (equals_ignoring_case(word, spelling)) return true;
    spellings.remove_prefix(std::min(spelling.size() + 1, spellings.size()));
  }
  return false;
}

std::size_t BraceTracker::scan(std::string_view line) {
  for (std::size_t i = 0; i < line.size(); ++i) {
    const std::string_view rest = line.substr(i);
    if (rest.starts_with(in_comment ? "*/" : "/*")) {
      in_comment = !in_comment;
      ++i;
    } else if (in_comment) {
      continue;
    } else if (starts_comment(rest)) {
      break;
    } else if (starts_bad_quote(rest)) {
      // Strings cannot be delimited after a bad quote, so count every brace. If an opening brace
      // were missed, the lines of its block would run on their own.
      depth += static_cast<int>(std::max<std::ptrdiff_t>(
          std::ranges::count(rest, '{') - std::ranges::count(rest, '}'), 0));
      break;
    } else if (line[i] == '"') {
      i = line.find('"', i + 1);
    } else if (line[i] == '{') {
      ++depth;
    } else if (line[i] == '}') {
      if (depth == 0) return i;
      --depth;
    }
  }
  return std::string_view::npos;
}

bool is_plain_global(std::string_view text) {
  const auto skip = [&](std::size_t size) {
    text.remove_prefix(size);
    return size > 0;
  };
  const auto skip_mark = [&](char mark) { return text.starts_with(mark) && skip(1); };
  if (!skip_mark('^') || text.empty() || !starts_name(text.front())) return false;
  skip(leading_label(text).size());
  if (!skip_mark('(')) return text.empty();
  do {
    if (!skip(leading(text, is_digit).size())) {
      if (!skip_mark('"')) return false;
      skip(std::min(text.find('"'), text.size()));
      if (!skip_mark('"')) return false;
    }
  } while (skip_mark(','));
  return text == ")";
}

std::optional<std::string_view> unsupported_method_keyword(std::string_view header) {
  std::string text = to_upper(header.substr(std::min(header.rfind('['), header.size())));
  std::erase_if(text, is_space);
  for (const std::string_view keyword :
       {"CodeMode", "ProcedureBlock=0", "Language=python", "Language=basic", "Language=tsql"}) {
    if (contains(text, to_upper(keyword))) return keyword;
  }
  return std::nullopt;
}

}  // namespace caret::m
