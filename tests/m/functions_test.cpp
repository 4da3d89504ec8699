// The functions that GT.M lacks or has otherwise.
#include <caret/list.hpp>

#include "m/process.hpp"

namespace caret::test {
namespace {

using Functions = Shell;

TEST_F(Functions, RewriteText) {
  expect_outputs({
      {R"(write $replace("abab","ab","x"),$replace("aAa","a","-",2,1,1),$replace("a","","b"))",
       "xx-aa"},
      {R"(write $zconvert("éa","U"),$zcvt("ÉA","l"),$translate("aéb","éa","e"))", "ÉAéaeb"},
      {R"(write $zstrip(" a  b ","<>W"),$zstrip("a1-b","*E'A"),$zstrip("a  b","=W"))", "a  baba b"},
      {R"(write $zstrip("x1y2","*N","x","2"))", "y2"},
      {R"(write $case(2,1:"a",2:"b",:nothing),$case(3,1:nothing,:"c"))", "bc"},
      {"write $case(3,1:2)", "<ILLEGAL VALUE>"},
      {R"(write $zconvert("a","O","HTML"))", "<UNIMPLEMENTED>"},
  });
}

TEST_F(Functions, CountFromTheEnd) {
  expect_outputs({
      {R"(set x="a,b,c" write $piece(x,",",*),$piece(x,",",*-1,*),$extract(x,*-2),$e(x,4,*))",
       "cb,cb,c"},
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
      {R"(for f=1:1:9 write $zdate(60000,f),"|")",
       "04/10/2005|10 Apr 2005|2005-04-10|10/04/2005|Apr 10, 2005|Apr 10 2005|Apr 10 2005|20050410|"
       "April 10, 2005|"},
      {"for f=1:1:9 for d=0,21608,58073,60000 if $zdateh($zdate(d,f),f)'=d write f", ""},
      {R"(write $zdate(50000)," ",$zdatetime("60000,47109",3)," ",$zdt("60000,60",8,4))",
       "11/23/77 2005-04-10 13:05:09 20050410 12:01AM"},
      {R"(write $horolog?5N1","1.5N,$zdateh("2023-02-29",3,,,,,,,"bad"))", "1bad"},
      {R"(write $zdateh("2023-02-29",3))", "<ILLEGAL VALUE>"},
      {"write $zdate(-1)", "<ILLEGAL VALUE>"},
  });
}

TEST_F(Functions, BuildReadAndChangeLists) {
  expect_outputs({
      {R"(set l=$listbuild("José",,1.5,$lb("日"),"7") write $listlength(l),$list(l),$li(l,*))",
       "5José7"},
      {R"(write $listget(l,2,"-"),$listdata(l,2),$ld(l,3),$list($list(l,4)),$listfind(l,7))",
       "-01日5"},
      {R"(write $listvalid(l),$listvalid("no"),$listvalid(""),$ll($list(l,2,4)))", "1013"},
      {R"(set p=0 while $listnext($list(l,1,3),p,v) { write $get(v,"?") })", "José?1.5"},
      {R"(set $list(l,2,4)=$lb(0),$list(l,*+2)="é" write $listtostring(l,"|",1))", "José|0|7||é"},
      {R"(write $lts($listfromstring("a,,é"),";"))", "a;;é"},
      {"write $list(l,4)", "<NULL VALUE>"},
      {R"(write $listlength("no"))", "<LIST>"},
      {R"(set n="José",^l=$lb(n,1+1,"2"))", ""},
  });
  EXPECT_EQ(m.context.value(global("l")), List::of("José", 2, "2").bytes());
}

TEST_F(Functions, ReadBits) {
  expect_outputs({
      {"set b=$zwc(405,2,2,5,10)/*$bit(3,6,11)*/", ""},
      {"write $bit(b,3),$bit(b,4),$bit(none,1),$bitcount(b),$bitcount(b,1),$bitcount(b,0)",
       "1001138"},
      {R"(write $bit("text",1))", "<INVALID BIT STRING>"},
  });
}

TEST_F(Functions, ReadBackWhatListsShows) {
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
      {R"(write x?.(.A,.L).(1"a",2"a").E.E.E.E1"b",x?.(.(.(.(.(1A,1.L)))))1"a")", "01"},
      {R"(write "é日"?1L1A,"ab12"?.(1"ab",2N),""?.(.N),"a"'?1(1N,1P))", "1111"},
      {R"m(set p="1A" for i=1:1:60 set p=".("_p_",1N)")m", ""},
      {R"(write "aaaa1aaaaaaaaaaaaaaa"?@p,"aaaa1aaaaaaaaaaaaaa-"?@p)", "10"},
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
