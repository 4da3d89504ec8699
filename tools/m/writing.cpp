// The commands that show things.
#include <caret/text.hpp>

#include "m/interpreter.hpp"
#include "m/operators.hpp"

namespace caret::m {
namespace {

constexpr std::string_view help_text =
    R"(Capitals are the short form. Put two spaces after a command with no argument.
  Set ^a(1)="x",y=2    also (a,b), $piece(), $extract(), $qsubscript(), $zr
  Write y,!            ! is a new line, ?10 a column
  ZWrite ^a(1)         a node and all below it; alone, every local
  Kill ^a(1)           a node and all below it; alone, every local
  ZKill ^a(1)          a node's value only
  Merge ^b=^a(1)       copy a subtree
  For i=1:1:9 ...      repeat the rest of the line; also i="a","b", or alone
  If y>1 ...   Else    run or skip the rest of the line
  Quit:y=""            leave a For; most commands take such a condition
  Lock +^a(1)#"S":5    also -^a(1), (^a,^b), or alone; a timeout sets $test
  Do ^DESCEND("^a")    the names of the nodes below
  Do ##class(%SYSTEM.Process).RefInKind(1)
  TStart   TCommit   TROllback [1]   ZNspace "LAB"   Hang .5   Halt   ; comment

Functions   $NAme $QLength $QSubscript $Order $Query $Data $Get $Increment
            $Select $Piece $Length $Extract $Ascii $Char
            in bytes: $ZLength $ZExtract $ZAscii $ZCHar
Variables   $ZReference $NAMESPACE $Test $TLevel $Job
Operators   + - * / \ # ** _ = < > <= >= [ ] ]] & ! && || '   left to right
References  x(1)  ^x(1)  ^(1)  ^||x  ^|"LAB"|x  @r  @r@(1)
Keys        Tab completes a name or subscript, Ctrl-C stops, Ctrl-D leaves)";

}  // namespace

Interpreter::Flow Interpreter::perform(const Help& /*help*/) {
  device_.write(help_text);
  device_.new_line();
  return Flow::next;
}

Interpreter::Flow Interpreter::perform(const Layout& layout) {
  if (layout.mark == '!') {
    device_.new_line();
  } else if (layout.mark == '#') {
    device_.new_page();
  } else if (layout.mark == '?') {
    device_.tab_to(to_int(evaluator_.value(layout.value)));
  } else {
    device_.write_uncounted(from_code(to_int(evaluator_.value(layout.value)), Unit::character));
  }
  return Flow::next;
}

void Interpreter::descend(const Ref& root) {
  for (const Node& node : m_.descend(root)) {
    check_interrupt();
    device_.write(node.name());
    device_.new_line();
  }
}

void Interpreter::zwrite(const Ref& root) {
  // Node::name() would obey RefInKind, which ZWRITE ignores.
  NamePrinter name_of{m_.expand(root)};
  for (const Node& node : m_.subtree(root)) {
    check_interrupt();
    device_.write_uncounted(std::string{name_of(node.key())} + '=' + literal(node.value()));
    device_.new_line();
  }
}

void Interpreter::zwrite_locals() {
  for (const std::string& name : m_.locals()) zwrite(local(name));
}

}  // namespace caret::m
