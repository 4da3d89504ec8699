// The input and output commands.
#include "m/data/strings.hpp"
#include "m/run/machine.hpp"
#include "m/standard_error.hpp"

namespace caret::m {
namespace {

constexpr std::string_view help_text =
    R"(Capitals are the short form. Put two spaces after a command with no argument.
  Set ^a(1)="x",y=2    also (a,b), $piece(), $extract(), $list(), $qsubscript()
  Write y,!            ! is a new line, ?10 a column
  ZWrite ^a(1:9,,0)    matching nodes and their subtrees; alone, every local
  Kill ^a(1)           a node and all below it; alone, every local
  ZKill ^a(1)          a node's value only
  Merge ^b=^a(1)       copy a subtree
  For i=1:1:9 ...      repeat the rest of the line, or { a block }
  If y>1 ...   Else    run or skip likewise; blocks also have ELSEIF and WHILE
  Quit:y=""            leave a loop or a call; most commands take a condition
  Do label^NAME(1,.y)  call a routine from --routines; $$label^NAME() for a value
  Do ^DESCEND("^a")    the names of the nodes below
  Lock +^a(1)#"S":5    also -^a(1), (^a,^b), or alone; a timeout sets $test
  New   Goto   Xecute   Read   CONTINUE   RETurn   Hang .5   Halt   ; comment
  TStart   TCommit   TROllback [1]   ZNspace "LAB"   TRY { } CATCH e { }

Nodes       $Order $Query $Data $Get $Increment $SEQuence $NAme $QLength $QSubscript
Strings     $Piece $Length $Extract $Find $Ascii $Char $TRanslate $REPLACE
            $REverse $ZCONVERT $ZSTRIP $Justify $FNumber $Select $CASE $Text
Lists       $ListBuild $LIst $ListGet $ListLength $ListFind $LISTNEXT $BIT ...
Dates       $Horolog $ZDate $ZDateH $ZDateTime
Variables   $ZReference $NAMESPACE $Test $TLevel $Job $X $Y $STack $ECode $ZError
Operators   + - * / \ # ** _ = < > <= >= [ ] ]] & ! && || ' ?   left to right
References  x(1)  ^x(1)  ^(1)  ^||x  ^|"LAB"|x  @r  @r@(1)
Keys        Tab completes a name or subscript, Ctrl-C stops, Ctrl-D leaves)";

}  // namespace

void Machine::help() {
  device.write(help_text);
  device.new_line();
}

void Machine::write_format(const Step& step) {
  if (step.number == '!') return device.new_line();
  if (step.number == '#') return device.new_page();
  const int number = value(step.operands.front()).integer();
  set_offset(step.offset);
  if (step.number == '?') return device.tab_to(number);
  device.write_uncounted(from_code(number, Unit::character));
}

// At the end of the input, the first READ returns nothing and sets $ZEOF, as in GT.M. The next READ
// fails.
void Machine::read(const Step& step) {
  const Lvalue target = resolve(step.operands[0]);
  const bool wants_code = step.number == '*';
  const int max_chars = step.operands[1].present() ? value(step.operands[1]).integer() : INT32_MAX;
  const Timeout timeout = timeout_of(step.operands[2]);
  set_offset(step.offset);
  if (max_chars < 1) throw StandardError{18, Errc::function, "READ needs a length of 1 or more"};
  device.flush();
  const Device::Input input =
      device.read(wants_code ? 1 : static_cast<std::size_t>(max_chars), timeout);
  const bool had_ended = input_ended;
  input_ended = input.exhausted;
  if (had_ended && input.exhausted) {
    throw Error{Errc::end_of_file,
                "cannot READ: there is no more input; test $ZEOF to detect this"};
  }
  terminator = input.line_ended ? "\n" : "";
  if (timeout) test = !input.timed_out;
  if (!wants_code) return set(target, input.text);
  const int nothing = input.line_ended ? '\n' : -1;
  set(target, input.text.empty() ? nothing : ascii_of(decode(input.text).front()));
}

void Machine::use(const Step& step) {
  const Value name = value(step.operands.front());
  set_offset(step.offset);
  if (name != 0) throw Error{Errc::unimplemented, device_message(name.text())};
  if (step.number != 0) test = true;
}

}  // namespace caret::m
