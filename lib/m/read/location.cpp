#include "m/read/location.hpp"

#include "m/data/strings.hpp"

namespace caret::m {

std::string name_of_line(const Code& code, std::size_t index) {
  const std::string routine = code.name.empty() ? "" : "^" + code.name;
  for (std::size_t above = index + 1; above-- > 0;) {
    std::string name = code.lines[above].label;
    if (name.empty()) continue;
    if (above < index) name += "+" + std::to_string(index - above);
    return name.append(routine);
  }
  if (!routine.empty()) return "+" + std::to_string(index + 1) + routine;
  return code.first_number == 0 ? std::string{code.origin}
                                : "line " + std::to_string(code.first_number + index);
}

std::string SourceLocation::str() const {
  const std::size_t column = length(std::string_view{line}.substr(0, offset), Unit::character) + 1;
  return line_name + ", column " + std::to_string(column);
}

SourceLocation location_in(const Code& code, std::size_t offset) {
  const std::size_t index = code.line_at(offset);
  const Line& line = code.lines[index];
  return {name_of_line(code, index), std::string{code.text_of(index)},
          std::min(offset - line.start, line.size)};
}

}  // namespace caret::m
