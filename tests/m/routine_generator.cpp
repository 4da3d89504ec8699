#include "m/routine_generator.hpp"

#include <caret/text.hpp>

namespace caret::test {
namespace {

std::string in_quotes(std::string_view code) { return literal(code); }

// Hides the text from GT.M's compiler, which inlines a literal XECUTE without a stack frame.
std::string as_data(std::string_view code) { return "$get(no," + literal(code) + ")"; }

// GT.M adds codes of its own to $ECODE, after the standard's, and calls an XECUTE's place "@". Its
// $ZSTATUS is ERRWETRAP at the levels to which a failed trap passes the error.
constexpr std::string_view handlers = R"(show(level,gives,depth) new i,place
 write !,"trap ",level-^base," ",gives," ",depth," ",$piece($ecode,",",2)
 write:$stack(level,"ECODE")'="" " ",$piece($zstatus,",",3)
 for i=^base+1:1:level set place=$stack(i,"PLACE") write " ",$stack(i) write:place["^" "=",place
 write " ",$piece($stack(level,"ECODE"),",",2),!
 quit
clear write "clear" set $ecode="" quit:$quit "c" quit
pass write "pass" quit:$quit "p" quit
fail write "fail",1/$data(no) quit
)";

}  // namespace

std::string RoutineGenerator::local() { return any("a b c d %z"); }

std::string RoutineGenerator::variable() {
  const std::string name = one_in(5) ? "^g" : local();
  return one_in(3) ? join({name, "(", any(R"(1 2 -.5 "k" 1,2 "k",1)"), ")"}) : name;
}

// Numbers are short, so that no result has more digits than both engines can represent.
std::string RoutineGenerator::number() {
  if (one_in(3)) return join({"+$extract(", text(), ",1,5)"});
  return one_in(2) ? between(-3, 12) : any("0 .5 -.05 .995 -.004 1234567.891 -99999.5 1000 -1");
}

// No text contains an E, which could be read as a large exponent.
std::string RoutineGenerator::text() {
  if (depth_ > 2 || one_in(3)) {
    return any(R"("" "a" "ab" "abcabc" "A1" "12" "-3.50" "1,2" "x-1" "Añя" "AB12ab" "..")");
  }
  ++depth_;
  std::string made = one_in(2) ? join({"$get(", variable(), ")"}) : function();
  --depth_;
  return made;
}

std::string RoutineGenerator::function() {
  switch (below(14)) {
    case 0:
      return join(
          {any("$translate $tr"), "(", text(), ",", text(), one_in(3) ? "" : "," + text(), ")"});
    case 1:
      return join(
          {any("$find $f"), "(", text(), ",", any(R"("a" "bc" "1" "я")"), any(") ,0) ,2) ,5)")});
    case 2:
      return join({any("$justify $j"), "(", text(), ",", between(-1, 8), ")"});
    case 3:
      return join({"$justify(", number(), ",", between(0, 9), ",", between(0, 3), ")"});
    case 4:
      return join({any("$fnumber $fn"), "(", number(), ",\"", any(", + - T P ,P +T -t ,+ +-"), "\"",
                   any(") ) ,0) ,1) ,2)")});
    case 5:
      return join({any("$reverse $re"), "(", text(), ")"});
    case 6:
      return join({"$zconvert(", text(), any(R"(,"U") ,"l"))")});
    case 7:
      return join({any("$order $zprevious"), "(", any("a b ^g"), "(", any(R"("" 1 "k")"), "))"});
    case 8:
      return join({"$data(", variable(), ")"});
    case 9:
      return any("$test $quit $x ($stack-^base)");
    case 10:
      return join({"$length($text(", any("+0 +1 +3 +999 S1 F2+1 S3+2 none @\"S2+1\""), "))"});
    case 11:
      return join({"$zdate(", between(21'915, 58'000), any(R"() ,"YEAR-MM-DD") ,"DAY/DD"))")});
    default:
      return calls_ > 0 ? "$$" + call('F') : join({"(", condition(), ")"});
  }
}

std::string RoutineGenerator::pattern(int depth) {
  std::string atoms;
  for (int count = 1 + below(3); count > 0; --count) {
    const bool alternation = depth == 0 && one_in(4);
    atoms += depth > 0 ? any("1 2 1.2") : any("1 . . 1. .2 1.3 2");
    atoms += alternation ? join({"(", pattern(1), ",", pattern(1), ")"})
                         : any(R"(A N U L P E AN NP "a" "ab" "1" "-")");
  }
  return atoms;
}

std::string RoutineGenerator::condition() {
  switch (below(5)) {
    case 0:
      return join({text(), any("? '?"), pattern(0)});
    case 1:
      return join({text(), "?@", in_quotes(pattern(0))});
    case 2:
      return join({text(), any("= '= [ ]"), text()});
    case 3:
      return join({number(), any("< > '<"), number()});
    default:
      return join({any("$data '$data"), "(", variable(), ")"});
  }
}

std::string RoutineGenerator::value() {
  if (with_traps && one_in(25))
    return any("no ^none(1) 1/$data(no) $select(0:1) $random($data(no))");
  if (one_in(400)) return any("a b 1/$data(no) $select(0:1)");
  if (one_in(3)) return join({number(), any("+ - *"), between(1, 9), "#1000"});
  return one_in(2) ? text() : join({"$extract(", text(), "_", text(), ",1,12)"});
}

std::string RoutineGenerator::call(char kind) {
  --calls_;
  std::string entry = kind + between(label_ + 1, labels) + (one_in(4) ? "^" + name_ : "");
  if (one_in(6)) return entry + (kind == 'F' ? "" : "()");
  std::string actuals;
  for (int count = 1 + below(2); count > 0; --count) {
    actuals += one_in(3) ? join({".", one_in(4) ? "@" + in_quotes(local()) : local()}) : value();
    if (count > 1) actuals += ',';
  }
  return join({entry, "(", one_in(8) ? "," + value() : actuals, ")"});
}

std::string RoutineGenerator::command() {
  const std::string guard = one_in(5) ? ":" + condition() : "";
  if (with_traps && one_in(40)) return "set $ecode=\",U" + between(1, 9) + ",\"";
  switch (below(16)) {
    case 0:
      return join({"new", guard, " ", one_in(2) ? local() : any("a,b c,%z")});
    case 1:
      return one_in(3) ? join({any("new kill"), " ", any("(a) (b,c) (a,d,%z)")})
                       : join({"kill", guard, " ", variable()});
    case 2:
    case 3:
      if (calls_ <= 0) break;
      // GT.M runs any $$ among the arguments even if the postconditional is false.
      if (one_in(4)) return join({"do ", call('S').substr(0, 2), "(1):", condition()});
      return join({any("do D"), guard, " ", call('S')});
    case 4:
      return join(
          {any("xecute X"), guard, " ", as_data(commands()), one_in(4) ? ":" + condition() : ""});
    case 5:
      return indirection();
    case 6:
      return join({"set $piece(", local(), ",\",\",", between(1, 3), ")=", any("1 \"p\"")});
    case 7:
    case 8:
    case 9:
    case 10:
      return join({any("set S"), guard, " ", variable(), "=", value()});
    default:
      break;
  }
  return join({"write", guard, " ", value(), any(",! ,! ,\"|\" ,?20")});
}

std::string RoutineGenerator::indirection() {
  switch (below(6)) {
    case 0:
      return join({any("new kill"), " @", in_quotes(one_in(2) ? local() : "a,c")});
    case 1:
      return "set @" + in_quotes(join({variable(), "=", value()}));
    case 2:
      return join({"set @", in_quotes(local()), "@(", between(1, 2), ")=", value()});
    case 3:
      return "xecute @" + in_quotes(join({as_data(command()), ":", condition()}));
    case 4:
      if (calls_ > 0) return "do @" + in_quotes(call('S'));
      [[fallthrough]];
    default:
      return "write @" + in_quotes(value() + ",!");
  }
}

std::string RoutineGenerator::commands() {
  std::string line;
  if (one_in(5)) line += join({"if ", one_in(4) ? "@" + in_quotes(condition()) : condition(), " "});
  if (one_in(12)) line += any("else if") + "  ";
  return join({line, command(), one_in(2) ? "" : " " + command()});
}

// Returns commands that set a trap for the current label.
std::string RoutineGenerator::trap() {
  const std::string show = "do show($stack,$quit,$estack) ";
  const std::string clear = R"(set $ecode="")";
  const auto etrap = [&](const std::string& code) {
    return "new $etrap,$estack set $etrap=" + in_quotes(show + code);
  };
  switch (below(11)) {
    case 0:
      return etrap("");
    case 1:
      return etrap(clear + " quit:$quit 9 quit");
    case 2:
      return etrap("quit:$estack&$quit 0 quit:$estack  " + clear);
    case 3:
      return etrap("goto " + any("clear pass"));
    case 4:
      return etrap(one_in(2) ? "write no" : "do fail");
    case 5:
      return etrap(one_in(2) ? R"(set $ecode=",U0,")" : clear + " write no");
    case 6:
      return R"(new $etrap set $etrap="")";
    case 7:
      // After a $ZTRAP's GOTO inside an XECUTE, GT.M runs the line that has the XECUTE again.
      return "new $ztrap set $ztrap=" +
             in_quotes(show + R"(goto:$stack($stack)'="XECUTE" clear zgoto )") +
             R"(_$zlevel_":clear")";
    case 8:
      return "new $ztrap set $ztrap=" + in_quotes(show + "zgoto ") + R"(_$zlevel_":clear")";
    default:
      return etrap(clear);
  }
}

void RoutineGenerator::block(int level) {
  std::string indent = " ";
  for (int dots = 0; dots < level; ++dots) indent += one_in(4) ? "." : ". ";
  for (int count = 1 + below(level == 0 ? 6 : 3); count > 0; --count) {
    const int kind = below(level < 2 ? 10 : 7);
    if (kind == 0 && level > 0) {
      source_ += join({indent, "quit:", condition(), "\n"});
    } else if (kind == 1) {
      const std::string label = "J" + std::to_string(++jumps_);
      source_ += join({indent, any("goto G"), " ", one_in(4) ? "@" + in_quotes(label) : label, ":",
                       condition(), "\n"});
      source_ += join({indent, commands(), "\n", label, indent, ";\n"});
    } else if (kind < 7) {
      source_ += join({indent, commands(), "\n"});
    } else {
      const std::string loop = join({"for ", local(), "=", any("1,2 \"x\" 3,1,2"), " "});
      std::string head;
      if (kind == 7) head = loop;
      if (kind == 8) head = "if " + condition() + " ";
      source_ += join({indent, head, "do", one_in(2) ? "" : "  " + command(), "\n"});
      block(level + 1);
    }
  }
}

void RoutineGenerator::body(char kind) {
  calls_ = label_ < labels ? 3 : 0;
  source_ += join({{&kind, 1}, std::to_string(label_), any("(a,b) (c,a) (b,d,%z)"), " ;\n"});
  if (with_traps && !one_in(3)) source_ += ' ' + trap() + '\n';
  block(0);
  source_ += kind == 'F' ? join({" quit ", value(), "\n"}) : " quit\n";
}

std::string RoutineGenerator::routine(const std::string& name) {
  name_ = name;
  source_ = name + " set ^base=$stack do main zwrite:$data(^g) ^g\n";
  source_ += R"( for %="a","b","c","d","%z" zwrite:$data(@%) @%)"
             "\n quit\nmain ;\n";
  calls_ = 12;
  if (with_traps)
    source_ += R"( new $etrap,$estack set $etrap="do show($stack,$quit,$estack) set $ecode=""""")"
               "\n";
  block(0);
  block(0);
  source_ += " quit\n";
  for (label_ = 1; label_ <= labels; ++label_) {
    body('S');
    body('F');
  }
  return with_traps ? source_.append(handlers) : source_;
}

}  // namespace caret::test
