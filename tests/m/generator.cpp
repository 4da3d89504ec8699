#include "m/generator.hpp"

#include <array>
#include <utility>

namespace caret::test {
namespace {

// Ends a line after which the two naked indicators may rightly differ. After a ZWRITE of a global,
// even GT.M V7.0 and V7.1 do.
constexpr std::string_view resynchronise = " set x=$data(^a(1,1))";

}  // namespace

std::string LineGenerator::list(Maker item, int most) {
  std::string items = (this->*item)();
  for (int more = below(most); more > 0; --more) items += join({",", (this->*item)()});
  return items;
}

std::string LineGenerator::nested(Maker deep, Maker flat) {
  ++depth_;
  std::string made = (this->*(depth_ > 3 ? flat : deep))();
  --depth_;
  return made;
}

// Numbers. Operands have at most five digits and a chain grows twice at most, so that results stay
// within the 18 digits that both engines hold.

std::string LineGenerator::small_number() {
  if (one_in(2)) return between(-9, 30);
  return any(R"(0 .5 -.25 1.50 007 1E2 25E-2 3. 99.99 -100 "12abc" "" "x" "-+-2.5" "1E1x" ".")");
}

std::string LineGenerator::operand() {
  switch (below(12)) {
    case 0:
      return join(
          {"(", nested(&LineGenerator::arithmetic, &LineGenerator::small_number), "\\1#97)"});
    case 1:
      return join({any("- + ' -- -'"), small_number()});
    case 2:
      return join({"(", any("$length $L $zlength $ascii"), "(", text(), ")#500)"});
    case 3:
      return join({"(", nested(&LineGenerator::condition, &LineGenerator::small_number), ")"});
    case 4:
      return join({any("$data $D"), "(", node(), ")"});
    case 5:
      return join({"(", between(-5, 5), "**", between(0, 4), ")"});
    default:
      return small_number();
  }
}

std::string LineGenerator::arithmetic() {
  std::string chain = operand();
  for (int terms = below(5), growth = 0; terms > 0; --terms) {
    const int kind = below(growth < 2 ? 7 : 4);
    growth += kind >= 4 ? 1 : 0;
    if (kind < 2) chain += join({any("+ -"), operand()});
    if (kind == 2) chain += join({any("\\ #"), any("1 2 3 7 -3 -10 12")});
    if (kind == 3) chain += join({"/", any("3 7 -9 11"), "\\1"});
    if (kind == 4) chain += join({"/", any("2 4 5 -8 10 .5")});
    if (kind == 5) chain += join({"*", operand()});
    if (kind == 6) chain += join({any("\\ #"), any(".5 2.5 -1.25 .3")});
  }
  return chain;
}

std::string LineGenerator::condition() {
  switch (below(depth_ == 0 ? 4 : 3)) {
    case 0:
      return join({arithmetic(), any("< > = '< '> '= <= >="), operand()});
    case 3:
      // GT.M skips a right side that cannot change the result, so none has an effect. Inside a
      // subscript V7.0-005 can lose the outer reference:
      // $order(^a(0+(-5&16&30)+(1[$get(^b(2),1)))).
      return join({operand(), any("& ! '& '!"), small_number(), any("& !"), small_number()});
    default:
      return join({text(), any("= '= [ '[ ] '] ]] ']]"), text()});
  }
}

// Strings.

std::string LineGenerator::constant() {
  if (one_in(2)) return any(R"(1 2 "a")");
  return any(
      R"(0 -1 10 1.5 -.5 .05 1E20 -1E-20 999999999999999999 3191126.114342 01 "2" "01" "1.0" "-0" )"
      R"m("1E2" "+1" "12345678901234567890123" "B" "aa" "a^b^^c" "1,2" "x""y" ")" "^a(1)" "é" )m"
      R"("日本^語" $char(0) $c(127) ("a"_$C(0,1)_"b") $c(233,9) $zchar(65,66) $c(128512))");
}

std::string LineGenerator::text() {
  return one_in(2) ? constant() : nested(&LineGenerator::string_function, &LineGenerator::constant);
}

std::string LineGenerator::string_function() {
  const std::string delimiter = any(R"("^" "^" "," "a" "^^" "" "本")");
  const std::string span = join({",", between(-1, 4), one_in(2) ? "," + between(-1, 6) : ""});
  switch (below(9)) {
    case 0:
      return join({any("$piece $P"), "(", text(), ",", delimiter, one_in(4) ? "" : span, ")"});
    case 1:
      return join({any("$extract $e"), "(", text(), one_in(4) ? "" : span, ")"});
    case 2:
      return join({"(", text(), "_", any(R"("^" "," "x")"), "_", text(), ")"});
    case 3:
      return join({"$select(", condition(), ":", text(), ",1:", text(), ")"});
    case 4:
      return join({"$length(", text(), ",", delimiter, ")"});
    case 5:
      return join({any("$a $zascii"), "(", text(), ",", between(-1, 4), ")"});
    case 6:
      return naming();
    default:
      return lookup();
  }
}

std::string LineGenerator::value() {
  if (one_in(3)) return arithmetic();
  return one_in(2) ? constant() : join({"$extract(", text(), ",1,40)"});
}

// References.

std::string LineGenerator::subscript() {
  if (depth_ > 2 || !one_in(8)) return constant();
  ++depth_;
  std::string computed = one_in(2) ? "0+" + arithmetic() : join({"\"k\"_$e(", text(), ",1,3)"});
  --depth_;
  return computed;
}

std::string LineGenerator::global_name() { return any("^a ^a ^b ^A ^a1 ^%z"); }

std::string LineGenerator::node() {
  const std::string name = one_in(5) ? any("v w") : global_name();
  return one_in(15) ? name : join({name, "(", list(&LineGenerator::subscript, 3), ")"});
}

std::string LineGenerator::any_node() {
  if (may_fail_ && one_in(5)) return join({"^(", list(&LineGenerator::constant, 2), ")"});
  return node();
}

// Keys on both sides of LMDB's 511 bytes, and within GT.M's 1,019.
std::string LineGenerator::long_node() {
  const auto size = static_cast<std::size_t>(one_in(3) ? 300 * (1 + below(3)) : 498 + below(14));
  const std::string head = "^k(\"" + std::string(size, 'k') + "\"";
  return join({head, one_in(3) ? "" : "," + list(&LineGenerator::constant, 2), ")"});
}

std::string LineGenerator::start_node() {
  const std::string above = one_in(2) ? "" : list(&LineGenerator::subscript, 2) + ",";
  return join({one_in(5) ? "v" : global_name(), "(", above, one_in(2) ? "\"\"" : subscript(), ")"});
}

std::string LineGenerator::lookup() {
  switch (below(6)) {
    case 0:
      return join({any("$get $G"), "(", any_node(), ")"});
    case 1:
      return join({"$get(", any_node(), ",", constant(), ")"});
    case 2:
      return join({any("$order $o"), "(", start_node(), any(") ,1) ,-1) ,1-2)")});
    case 3:
      return join({any("$query $Q"), "(", one_in(2) ? node() : start_node(), ")"});
    default:
      return join({"$data(", any_node(), ")"});
  }
}

std::string LineGenerator::naming() {
  const std::string name = join({any("$name $NA"), "(", any_node(), any(") ) ,0) ,1) ,2.9)")});
  if (one_in(3)) return join({any("$qlength $ql"), "(", name, ")"});
  return one_in(2) ? name : join({any("$qsubscript $qs"), "(", name, ",", between(-1, 4), ")"});
}

// Commands.

std::string LineGenerator::change() {
  switch (below(12)) {
    case 0:
      return join({any("kill K"), " ", any_node(), ",", node()});
    case 1:
      return join({any("zkill ZK zwithdraw"), " ", any_node()});
    case 2:
      return join({"set (", list(&LineGenerator::any_node, 3), ")=", value()});
    case 3:
      return join(
          {"S:", condition(), " ", any_node(), "=", value(), ",", any_node(), "=", value()});
    default:
      return join({any("set s SET"), " ", any_node(), "=", value()});
  }
}

std::string LineGenerator::edit() {
  const std::string target = one_in(2) ? "t" : "^e(" + constant() + ")";
  const std::string part =
      one_in(2) ? join({"$piece(", target, ",", any(R"("^" "," "ab")")}) : "$extract(" + target;
  return join({one_in(3) ? "kill " + target : join({"set ", target, "=", constant()}), " set ",
               part, ",", between(0, 4), one_in(2) ? "" : "," + between(0, 5), ")=", constant(),
               " write $data(", target, "),$get(", target, "),!"});
}

std::string LineGenerator::show() {
  switch (below(8)) {
    case 0:
      return join({"write ", arithmetic(), ",?", between(0, 12), ",", condition(), ",*33,!!"});
    case 1:
      return join({"write ", may_fail_ ? any_node() : lookup(), ",!"});
    case 2:
      return join({"write ", lookup(), ",\" \",$reference,!"});
    default:
      return join({any("write W"), " ", list(&LineGenerator::text, 3), ",!"});
  }
}

std::string LineGenerator::branch() {
  if (one_in(4)) return join({any("else E if"), "  ", show()});
  if (one_in(4)) return "write $test,!";
  return join({any("if I"), " ", list(&LineGenerator::condition, 2), " ", show()});
}

std::string LineGenerator::range() {
  if (one_in(3)) return between(-3, 9);
  return join({any("1 -2 .5 4 \"3x\""), ":", any("1 2 -1 .75 -1.5"), ":", between(-3, 6)});
}

std::string LineGenerator::loop() {
  const std::string head = join({any("for F"), " i=", list(&LineGenerator::range, 3), " "});
  switch (below(5)) {
    case 0:
      return join({head, "for j=i:1 quit:j>3  write i*j,\" \""});
    case 1:
      return join({head, "if i#2 set ", global_name(), "(", constant(), ",i)=i write $r"});
    case 2:
      return join({head, "write i q:i=", between(0, 4), "  write \",\""});
    case 3:
      return join(
          {"write $get(i),! for i=1:1:", between(0, 9), " write i set i=i+", any("0 1 .5")});
    default:
      return join({head, show()});
  }
}

std::string LineGenerator::walk() {
  const std::string root = join({"set r=$name(", node(), ",", between(0, 2), ") "});
  switch (below(4)) {
    case 0:
      return join({root, "set s=\"\" for  set s=$order(@r@(s),", any("1 -1"),
                   ") quit:s=\"\"  write $name(@r@(s)),$data(@r@(s)),!"});
    case 1:
      return join({root, R"(for i=1:1:9 set r=$query(@r) quit:r=""  write r,"=",@r,!)"});
    case 2:
      return join({"if $data(", global_name(), "(", constant(), "))>1 set r=$r zwrite @r@(*)",
                   resynchronise});
    default:
      return join({root, "kill t merge t=@r", resynchronise, " if $data(t) zwrite t"});
  }
}

std::string LineGenerator::indirection() {
  const std::string named = join({"set r=$name(", any_node(), ") "});
  switch (below(5)) {
    case 0:
      return join({named, "set @r@(", subscript(), ")=", value(), " write $reference,!"});
    case 1:
      return join({named, R"(set p="r",q="@r" write $get(@@p),$name(@q@(1)),$data(@q),!)"});
    case 2:
      return join({named, "set k=", between(1, 3), ",p=\"", global_name(),
                   R"m((k+1,$d(@r))" set @p=k write $name(@p),@p,!)m"});
    case 3:
      return join(
          {named, R"m(set @(r_"=1,y=2"),p="y+1,!,@r" write @p,! )m", any("kill zkill"), " @r"});
    default:
      return join({R"m(set p="^()m", between(1, 3), R"m()" write $get(@p),$name(@p@(2)),$r,!)m"});
  }
}

std::string LineGenerator::merge() {
  // Both sides are equally deep, or the target is emptied first, so trees do not grow for ever.
  const std::string source = join({global_name(), "(", constant(), ")"});
  if (one_in(2)) {
    return join(
        {any("merge M"), " ", any("^a ^b v"), "(", constant(), ")=", source, resynchronise});
  }
  return join({"kill ^m set ", source, "=1,^m(1,1)=2 merge ", any("^m ^m(1) ^m(2,3)"), "=", source,
               " write $reference,! zwrite ^m", resynchronise});
}

std::string LineGenerator::increment() {
  const std::string counter = join({any("^n ^n n"), "(", between(1, 4), ")"});
  return join({one_in(4) ? join({"set ", counter, "=", small_number(), " "}) : "", "write ",
               any("$increment $i $INCR"), "(", counter, one_in(2) ? "" : "," + small_number(),
               "),$reference,!", resynchronise});
}

// GT.M ends a transaction with the line that began it, so nothing in one may fail.
std::string LineGenerator::transaction() {
  may_fail_ = false;
  const std::string witness = join({global_name(), "(", constant(), ")"});
  std::string line = join({any("tstart TS"), "  set ", witness, "=", value(), " ", change(), " "});
  if (one_in(2)) line += join({"tstart  ", change(), " write $tlevel,$i(^n(1)) tcommit  "});
  line += join({show(), " ", any("tcommit TC trollback TRO"), "  write $tl,$get(", witness, "),!"});
  may_fail_ = true;
  return line;
}

std::string LineGenerator::long_keys() {
  const std::string name = long_node();
  switch (below(8)) {
    case 0:
      return join({any("kill zkill"), " ", name, resynchronise});
    case 1:
      return join(
          {"write $order(", name, ",", any("1 -1"), "),$data(", name, "),!", resynchronise});
    case 2:
      return join({"write $query(", name, "),$get(", name, "),!", resynchronise});
    case 3:
      return join({"kill t merge t=", name, resynchronise, " if $data(t) zwrite t"});
    default:
      return join({"set ", name, "=", value(), resynchronise});
  }
}

std::string LineGenerator::locks() {
  const std::string name = join({any("^a ^b x"), "(", between(1, 3), ")"});
  return join({"write $test lock ", any("+ - +"), one_in(2) ? name : "(" + name + ",^c)",
               one_in(2) ? "" : any(":0 :1 :-1"), " write $test,$reference,! L"});
}

std::string LineGenerator::failing_line() {
  if (one_in(4)) return join({"set ^b(1)=1 merge ", any("^b ^b(1,2) ^b(1,2,3)"), "=^b(1)"});
  return join(
      {"set z=0 write 1,", any("1/z 5#z 5\\z $select(z:1) nothing ^no(1) $order(v(1),z) "
                               "$name(v(1),z-1) $qsubscript(\"^a\",z-2) $qlength(\"^a(01)\") "
                               "$data(^a)+^(1) z**-1 z-2**.5")});
}

std::string LineGenerator::line() {
  static constexpr auto kinds = std::to_array<std::pair<int, Maker>>({
      {26, &LineGenerator::change},
      {24, &LineGenerator::show},
      {7, &LineGenerator::branch},
      {5, &LineGenerator::loop},
      {5, &LineGenerator::walk},
      {7, &LineGenerator::indirection},
      {4, &LineGenerator::merge},
      {4, &LineGenerator::increment},
      {4, &LineGenerator::transaction},
      {6, &LineGenerator::long_keys},
      {4, &LineGenerator::edit},
      {2, &LineGenerator::locks},
      {2, &LineGenerator::failing_line},
  });
  int percentile = below(100);
  const auto* kind = kinds.begin();
  while ((percentile -= kind->first) >= 0) ++kind;
  return (this->*kind->second)();
}

}  // namespace caret::test
