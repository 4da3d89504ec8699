#pragma once

#include "m/read/keywords.hpp"
#include "m/read/source_cursor.hpp"

namespace caret::m {

/// Parses Code::source, and fills in the Code's lines, labels and steps.
class CodeParser {
 public:
  CodeParser(Code& code, Source source, Symbols& symbols, std::optional<bool> branch_taken = {});
  void read();

 private:
  // Lines and labels, in lines.cpp.
  void read_lines();
  void read_line();
  [[nodiscard]] bool at_label() const;
  void read_label(std::size_t index);
  int read_dots();
  void read_line_end();
  /// Calls `read`. If that fails in a routine or an XECUTE, the error is deferred to run time.
  template <class Read>
  void with_recovery(Read read);
  void recover(const Error& error, std::size_t start, std::size_t first_step);
  [[nodiscard]] std::size_t end_of_bad_code(std::size_t start) const;

  // Commands, in commands.cpp. `to_line_end` collects the steps that must jump to the end of the
  // line, such as those of a false IF.
  void read_commands();
  void read_command(std::vector<std::size_t>& to_line_end);
  void read_unknown(std::string_view word);
  void read_simple_command(Verb verb, bool abbreviated, std::size_t mark);
  bool begins_argument(Verb verb);
  bool begins_brace();
  void read_braces();
  void read_body(std::size_t loop, bool braced);
  std::vector<Step> read_conditions();
  void read_if(std::vector<std::size_t>& to_line_end);
  void read_else(Verb verb, std::size_t start, std::vector<std::size_t>& to_line_end);
  void read_branches(std::vector<Step> conditions);
  bool skip_to_word(std::string_view spellings);
  void read_for(std::size_t mark);
  void read_while(std::size_t mark);
  void read_do_while(std::size_t mark);
  void read_try(std::size_t mark);
  Expression read_loop_condition();
  void read_tstart();
  /// Throws "expected `what`", after noting whether the next input line could still supply it.
  [[noreturn]] void throw_incomplete(const std::string& what);

  std::size_t add(Step step) {
    code_.steps.push_back(std::move(step));
    return code_.steps.size() - 1;
  }
  /// Sets the target of `step` to the next step that will be added.
  void patch_jump(std::size_t step) { code_.steps[step].target = code_.steps.size(); }

  Code& code_;
  SourceCursor in_;
  std::optional<bool> branch_taken_;  // See parse_entry().
  int loops_ = 0;                     // The number of enclosing loops.
  int try_blocks_ = 0;                // The number of enclosing TRY and CATCH blocks.
  int level_ = 0;                     // The dot level of the current line.
  int min_level_ = 0;  // The dot level of the line on which the innermost brace opened.
};

template <class Read>
void CodeParser::with_recovery(Read read) {
  const std::size_t start = in_.offset();
  const std::size_t first_step = code_.steps.size();
  try {
    read();
  } catch (const Error& error) {
    if (in_.source() == Source::entry) throw;
    recover(error, start, first_step);
  }
}

}  // namespace caret::m
