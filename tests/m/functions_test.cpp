// The functions that GT.M lacks or implements differently.
#include <caret/list.hpp>

#include "m/process.hpp"

namespace caret::test {
namespace {

using Functions = Shell;

TEST_F(Functions, RewriteText) {
  expect_outputs({
      {R"(write $replace("abab","ab","x"))", "xx"},
      {R"(write $replace("aAa","a","-",2,1,1))", "-a"},
      {R"(write $replace("a","","b"))", "a"},
      {R"(write $zconvert("éa","U"))", "ÉA"},
      {R"(write $zcvt("ÉA","l"))", "éa"},
      {R"(write $translate("aéb","éa","e"))", "eb"},
      {R"(write $zstrip(" a  b ","<>W"))", "a  b"},
      {R"(write $zstrip("a1-b","*E'A"))", "ab"},
      {R"(write $zstrip("a  b","=W"))", "a b"},
      {R"(write $zstrip("x1y2","*N","x","2"))", "y2"},
      {R"(write $case(2,1:"a",2:"b",:nothing))", "b"},
      {R"(write $case(3,1:nothing,:"c"))", "c"},
      {"write $case(3,1:2)", "<ILLEGAL VALUE>"},
      {R"(write $zconvert("a","O","HTML"))", "<UNIMPLEMENTED>"},
  });
}

TEST_F(Functions, ReplaceCountsAndIgnoresCase) {
  expect_outputs({
      {R"(write $replace("aaa","a","b",1,-2))", "aaa"},
      {R"(write $replace("aaa","a","b",1,-1))", "bbb"},
      {R"(write $replace("aaa","a","b",-5,""))", "aaa"},
      {R"(write $replace("aA","a","b",,,.5))", "bb"},
      {R"(write $replace("aaa","a","b",4))", ""},
  });
}

TEST_F(Functions, ConvertCase) {
  expect_outputs({
      {R"(write $zcvt("éa ǆ","T"))", "ÉA ǅ"},
      {R"m(write $zcvt("jOHN o'neil (éD) a-b","w"))m", "John O'Neil (Éd) A-b"},
      {R"(write $zcvt(" ONE two.  three? 4a!b","S"))", " One two.  Three? 4a!B"},
      {R"(write $zcvt("a","X"))", "<FUNCTION>"},
      {R"(write $zcvt("a",""))", "<FUNCTION>"},
      {R"(write $zcvt("a","I"))", "<UNIMPLEMENTED>"},
      {R"(write $zcvt("a","O","URL",handle))", "<UNIMPLEMENTED>"},
  });
}

TEST_F(Functions, TakeLongListsOfCharacters) {
  expect_outputs({
      {R"(set x=$j("",400000),y=$tr(x," ",$c(233)),a=$tr(x," ","a"))", ""},
      {"write $tr(x,y,y)=x,$tr(x,a,a)=x,$ztr(x,y,y)=x", "111"},
      {R"(write $tr("aébc",y_"bbc",a_"12"))", "aa1"},
      {R"(write $ztr("béc",a_"bb"_$zch(195,169),a_"12"_$zch(195,168)))", "1èc"},
      {R"(write $zstrip(x_"éb","*",y_" ",a))", "b"},
      {R"(write $zstrip(x_"b1","*E"_a_"'N"))", "1"},
  });
}

TEST_F(Functions, FormatNumbers) {
  expect_outputs({
      {R"(write $fnumber(1234567.81,"."))", "1.234.567,81"},
      {R"(write $fnumber(1234.5,".N"))", "1234,5"},
      {R"(write $fnumber(-1234.5,"O,T",2))", "1,234.50-"},
      {R"(write $fnumber(.66,".")," ",$fn(.66,"D")," ",$fn(.66,","))", "0,66 .66 .66"},
      {R"(write $fnumber(1,",."))", "<FUNCTION>"},
      {R"(write $fnumber(1,",N"))", "<FUNCTION>"},
      {R"(write $fnumber(1,"LT"))", "<FUNCTION>"},
      {R"(write $fnumber(1,"P+"))", "<FUNCTION>"},
      {R"(write $fnumber(1,"X"))", "<FUNCTION>"},
      {R"(write $fnumber(1,"E"))", "<UNIMPLEMENTED>"},
  });
}

TEST_F(Functions, ValidateNumbers) {
  expect_outputs({
      {R"(for x=0,"+004.500","-.5","4e-2","1." write $isvalidnum(x))", "11111"},
      {R"(for x="",".","-","--1","4,567","4A","1E","1-"," 1","1E200" write $isvalidnum(x))",
       "0000000000"},
      {"write $isvalidnum(4,,3,5),$isvalidnum(3.85,1,3.9,5),$isvalidnum(3.9,-1,2,3)", "111"},
      {R"(write $isvalidnum(3.9,0,2,3),$isvalidnum(-1,,""),$isvalidnum(4.55,,,4.54))", "000"},
      {"write $isvalidnum(1,-2)", "<FUNCTION>"},
      {R"m(for x="12 3,,4.50","(7)","7-","+1E2" write $number(x),"|")m", "1234.5|-7|-7|100|"},
      {R"m(for x="","1.2.3","1A","-7-","(-7)","()" write $num(x),"|")m", "||||||"},
      {R"(write $number("1.234,5",","),"|",$number("1,2,3",","))", "1234.5|"},
      {R"(for f=1,0,-1,-2,-3,1E30,-1E30 write $number(488.65,f),"|")",
       "488.7|489|490|500|0|488.65|0|"},
      {R"(for x=-07.00,"-07.00","1E-1",7.01 write $number(x,"i"),"|")", "-7||||"},
      {R"(write $number(4.003,2,0,4),"|",$number(4.006,2,0,4),"|",$number(-7,,""))", "4||"},
      {R"(write $number(1,"x"))", "<SYNTAX>"},
      {R"(for s=1,0,-1,99 write $normalize(-3.85,s),"|")", "-3.9|-4|-3|-3.85|"},
      {R"(write $normalize("4,567",0))", "4"},
  });
}

TEST_F(Functions, ConvertHexadecimal) {
  expect_outputs({
      {R"(for x=6840,0,-217 write $zhex(x),"|")", "1AB8|0|FFFFFFFFFFFFFF27|"},
      {R"(for x="1ab8","FRED","-F","10" write $zh(x),"|")", "6840|15|0|16|"},
      {R"(write $zhex(""))", "<FUNCTION>"},
      {"write $zhex(1.5)", "<FUNCTION>"},
      {"write $zhex(1E19)", "<FUNCTION>"},
      {R"(write $zhex("8000000000000000"))", "<FUNCTION>"},
      {R"(write $zhex("10000000000000000"))", "<FUNCTION>"},
  });
}

TEST_F(Functions, MathIsCorrectlyRounded) {
  expect_outputs({
      {R"(write $zabs(-1.5)," ",$zpower(2,-2)," ",$zsqr(1.44)," ",$zsqr(0))", "1.5 .25 1.2 0"},
      {"write $zsqr(2)", "1.414213562373095049"},
      {"write $zexp(-3)", ".04978706836786394298"},
      {R"(write $zexp("")," ",$zexp(-1E100)," ",$zln(1)," ",$zlog(1E-128))", "1 0 0 -128"},
      {"write $zln(2)", ".6931471805599453094"},
      {"write $zpi", "3.141592653589793238"},
      {"write $zsin(1)", ".8414709848078965067"},
      {"write $zsin(1E22)", "-.8522008497671888018"},
      {"write $zcos(1)", ".5403023058681397174"},
      {"write $ztan(1)", "1.557407724654902231"},
      {"write $zcot(1)", ".642092615934330703"},
      {"write $zsec(1)", "1.850815717680925618"},
      {"write $zcsc(1)", "1.188395105778121216"},
      {"write $zarctan(1)", ".7853981633974483096"},
      {"write $zarcsin(-1)", "-1.570796326794896619"},
      {"write $zarccos(.5)", "1.047197551196597746"},
      {"write $zsin(0),$zcos(0),$zarccos(1),$zsin(1E-128)=1E-128", "0101"},
      {"write $zexp(336.2)", "<MAXNUMBER>"},
  });
  for (const std::string call :
       {"$zsqr(-1)", "$zln(0)", "$zlog(-1)", "$zcot(0)", "$zcsc(0)", "$zarcsin(1.1)",
        "$zarccos(-2)", "$zsin(1E99)", "$zpower(-8,.5)"}) {
    EXPECT_EQ(m("write " + call), "<ILLEGAL VALUE>") << call;
  }
}

TEST_F(Functions, MatchRegularExpressions) {
  expect_outputs({
      {R"(write $match("abc","a.c"),$match("abcd","a.c"),$match("ab","a|ab"))", "101"},
      {R"(for x="Part_5","Éé","part" write $match(x,"\p{LU}\w+"))", "110"},
      {R"(write $match("é1","[[:alpha:]][\d]"),$match("é","\W"),$match("é","\u00e9"))", "101"},
      {R"(write $match("a","[:lower:]"),$match("$","[[:punct:]]"),$match("]","[]a]"))", "101"},
      {R"(write $match("\1[","\Q\1[\E"),$match($zch(233),"."))", "11"},
      {R"(for i=1:1:99 if '$match(i,i) write i)", ""},
      {R"(write $locate("日本-def","[a-z]{2}",,end,text),end,text)", "46de"},
      {R"(write $locate("abc","x",1,end,text),end,text)", "06de"},
      {R"(write $locate("a"_$zch(255)_"b","..$",,,text),text=($zch(255)_"b"))", "21"},
      {R"(set at=1 while $locate("banana","a",at,at) { write at })", "357"},
      {R"(write $locate("","x*"),$locate("a","x*",2),$locate("ab","^b",2))", "100"},
      {R"(write $locate("a","a",3))", "<REGULAR EXPRESSION>"},
  });
  for (const std::string pattern : {"(", "[a", "*", "a**", "a{2,1}", "[z-a]", R"(\p{})", "\\"}) {
    EXPECT_EQ(m("write $match(1,\"" + pattern + "\")"), "<REGULAR EXPRESSION>") << pattern;
  }
  for (const std::string pattern : {R"((a)\1)", "(?=a)", "(?<!a)b", "(?>a)", "a*+", "(?x)a",
                                    "a{1001}", "[a-z&&b]", "[a[b]]", R"(\p{Letter})", R"(\R)"}) {
    EXPECT_EQ(m("write $match(1,\"" + pattern + "\")"), "<UNIMPLEMENTED>") << pattern;
  }
}

TEST_F(Functions, CountFromTheEnd) {
  expect_outputs({
      {R"(set x="a,b,c")", ""},
      {R"(write $piece(x,",",*))", "c"},
      {R"(write $piece(x,",",*-1,*))", "b,c"},
      {"write $extract(x,*-2)", "b"},
      {"write $e(x,4,*)", ",c"},
      {R"(set $piece(x,",",*+1)="d",$extract(x,*-2)="C" write x)", "a,b,C,d"},
  });
}

TEST_F(Functions, RandomCoversItsRange) {
  expect_outputs({
      {"for i=1:1:200 set r($random(3))=1", ""},
      {"zwrite r", "r(0)=1\nr(1)=1\nr(2)=1\n"},
      {"write $random(0)", "<FUNCTION>"},
  });
}

TEST_F(Functions, WriteAndReadDates) {
  expect_outputs({
      {"write $zdate(60000,1)", "04/10/2005"},
      {"write $zdate(60000,2)", "10 Apr 2005"},
      {"write $zdate(60000,3)", "2005-04-10"},
      {"write $zdate(60000,4)", "10/04/2005"},
      {"write $zdate(60000,5)", "Apr 10, 2005"},
      {"write $zdate(60000,6)", "Apr 10 2005"},
      {"write $zdate(60000,7)", "Apr 10 2005"},
      {"write $zdate(60000,8)", "20050410"},
      {"write $zdate(60000,9)", "April 10, 2005"},
      {"for f=1:1:9 for d=0,21608,58073,60000 if $zdateh($zdate(d,f),f)'=d write f", ""},
      {"write $zdate(50000)", "11/23/77"},
      {R"(write $zdatetime("60000,47109",3))", "2005-04-10 13:05:09"},
      {R"(write $zdt("60000,60",8,4))", "20050410 12:01AM"},
      {R"(write $horolog?5N1","1.5N)", "1"},
      {R"(write $zdateh("2023-02-29",3,,,,,,,"bad"))", "bad"},
      {R"(write $zdateh("2023-02-29",3))", "<ILLEGAL VALUE>"},
      {"write $zdate(-1)", "<ILLEGAL VALUE>"},
  });
}

TEST_F(Functions, BuildReadAndChangeLists) {
  expect_outputs({
      {R"(set l=$listbuild("José",,1.5,$lb("日"),"7"))", ""},
      {"write $listlength(l)", "5"},
      {"write $list(l)", "José"},
      {"write $li(l,*)", "7"},
      {R"(write $listget(l,2,"-"))", "-"},
      {"write $listdata(l,2)", "0"},
      {"write $ld(l,3)", "1"},
      {"write $list($list(l,4))", "日"},
      {"write $listfind(l,7)", "5"},
      {"write $listvalid(l)", "1"},
      {R"(write $listvalid("no"))", "0"},
      {R"(write $listvalid(""))", "1"},
      {"write $ll($list(l,2,4))", "3"},
      {R"(set p=0 while $listnext($list(l,1,3),p,v) { write $get(v,"?"),"|" })", "José|?|1.5|"},
      {R"(set $list(l,2,4)=$lb(0),$list(l,*+2)="é" write $listtostring(l,"|",1))", "José|0|7||é"},
      {R"(write $lts($listfromstring("a,,é"),";"))", "a;;é"},
      {"write $list(l,4)", "<NULL VALUE>"},
      {R"(write $listlength("no"))", "<LIST>"},
      {R"(set n="José",^l=$lb(n,1+1,"2"))", ""},
  });
  EXPECT_EQ(m.context.value(global("l")), List::of("José", 2, "2").bytes());
}

TEST_F(Functions, CompareAndSplitLists) {
  expect_outputs({
      {R"(write $listsame($lb("365",,"é"),$lb(365.0,,"é")),$ls("",""))", "11"},
      {R"(write $ls($lb(1,),$lb(1)),$ls($lb(),$lb("")),$ls("","abc"))", "000"},
      {R"(write $listsame("abc",$lb("")))", "<LIST>"},
      {R"(write $lfs("a,,b",,1)=$lb("a",,"b"),$lfs("a,,b",,0)=$lb("a","","b"))", "11"},
      {R"(write $lfs("a",,2))", "<UNIMPLEMENTED>"},
      {R"(write $lfs("a",""))", "<FUNCTION>"},
      {"write $lts($lb(1),,4)", "<UNIMPLEMENTED>"},
      {"write $listfind($lb(1),1,-2)", "<RANGE>"},
  });
}

TEST_F(Functions, SetVariablesFromAList) {
  expect_outputs({
      {R"(set $listbuild(a,,^c(1))=$lb("é",2,3,4) write a,^c(1))", "é3"},
      {"set (a,b,c)=0,$lb(a,b,c)=$lb(,2) write a,b,c", "020"},
      {"set i=1,$lb(i,x(i))=$lb(5,6) write i,x(1)", "56"},
      {"set l=$lb(7,8),($lb(l,b),copy)=l write l,b,$ll(copy)", "782"},
      {R"(set $lb(a)="text")", "<LIST>"},
      {"set $lb(a,1)=l", "<SYNTAX>"},
  });
}

TEST_F(Functions, SetAndFindBits) {
  expect_outputs({
      {"for i=6:1:8 set $bit(^b,i)=1", ""},
      {"set $bit(a,3)=1,$bit(a,4)=1,$bit(a,11)=0 write $bitcount(a),$bitcount(a,1)", "112"},
      {"write $bitfind(a,1),$bitfind(a,0,3),$bitfind(a,1,5),$bitfind(a,0,12)", "3500"},
      {"write $bitfind(a,1,,-1),$bitfind(a,1,3,-1),$bitfind(a,1,1E30,-1)", "434"},
      {R"(set r="none" write $bitfind(none,0),$bitcount(none),$bit(@r,1))", "000"},
      {"set b=$zwc(412,1,0)/*$bit(2..4)*/,$bit(b,3)=0,$bit(b,9)=1", ""},
      {"for i=1:1:9 write $bit(b,i)", "010100001"},
      {"for i=1:1:64000 set $bit(c,i)=i#2", ""},
      {R"(write $bitcount(c)," ",$bitcount(c,1))", "64000 32000"},
      {"set $bit(c,262104)=1 write $bitfind(c,1,64000)", "262104"},
      {"set $bit(c,262105)=1", "<VALUE OUT OF RANGE>"},
      {"set $bit(c,0)=1", "<VALUE OUT OF RANGE>"},
      {R"(set t="text",$bit(t,1)=1)", "<INVALID BIT STRING>"},
  });
  EXPECT_EQ(m.context.value(global("b")), (std::string{"\x80\0\1\0\xE0", 5}));
}

TEST_F(Functions, ReadBits) {
  expect_outputs({
      {"set b=$zwc(405,2,2,5,10)/*$bit(3,6,11)*/", ""},
      {"write $bit(b,3)", "1"},
      {"write $bit(b,4)", "0"},
      {"write $bit(none,1)", "0"},
      {"write $bitcount(b)", "11"},
      {"write $bitcount(b,1)", "3"},
      {"write $bitcount(b,0)", "8"},
      {R"(write $bit("text",1))", "<INVALID BIT STRING>"},
  });
}

TEST_F(Functions, ReadBackPrintedLists) {
  const std::string inner =
      make_list({"\xC3\xA9", u"é日\xD83D", Number::parse("-9223372036854775808")});
  for (const std::string& value :
       {inner, make_list({inner, {}, 1.5, 1E300, "", "1", std::string{"\0\xFF", 2}, {}}),
        "0 " + make_list({make_list({Number{5001}, "\xE9"})}),
        make_list({"0 " + make_list({inner})}), make_list({ListItem{}}),
        std::string{"\x80\0\1\0\xE0", 5}}) {
    const std::string text = readable_literal(value).value();
    EXPECT_EQ(m("set ^v=" + text), "") << text;
    EXPECT_EQ(m.context.value(global("v")), value) << text;
  }
}

TEST_F(Functions, NoPatternTakesExponentialTime) {
  expect_outputs({
      {R"(set x=$translate($justify("",2000)," ","a"))", ""},
      {R"(write x?.(.A,.L).(1"a",2"a").E.E.E.E1"b")", "0"},
      {R"(write x?.(.(.(.(.(1A,1.L)))))1"a")", "1"},
      {R"(write "é日"?1L1A)", "1"},
      {R"(write "ab12"?.(1"ab",2N))", "1"},
      {R"(write ""?.(.N))", "1"},
      {R"(write "a"'?1(1N,1P))", "1"},
      {R"m(set p="1A" for i=1:1:60 set p=".("_p_",1N)")m", ""},
      {R"(write "aaaa1aaaaaaaaaaaaaaa"?@p)", "1"},
      {R"(write "aaaa1aaaaaaaaaaaaaa-"?@p)", "0"},
  });
}

TEST_F(Functions, ZwriteTakesPatterns) {
  expect_outputs({
      {"set ^a(1)=1,^a(2,0)=2,^a(3,5,0)=3,^a(3,6,1)=4,^ab=5 merge a=^a", ""},
      {"zwrite ^a(1:2)", "^a(1)=1\n^a(2,0)=2\n"},
      {"set n=3 zwrite ^a(n,:,0),a(,,1)", "^a(3,5,0)=3\na(3,6,1)=4\n"},
      {"zwrite ^a?,^a*(:1)", "^ab=5\n^a(1)=1\n"},
  });
}

}  // namespace
}  // namespace caret::test
