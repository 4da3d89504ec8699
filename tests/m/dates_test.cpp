// Dates, times and the clock.
#include <cstdlib>
#include <ctime>

#include "m/process.hpp"

namespace caret::test {
namespace {

// Runs in the eastern time zone of the United States.
class Dates : public Shell {
 protected:
  Dates() {
    if (const char* zone = std::getenv("TZ")) saved_zone_ = zone;
    setenv("TZ", "EST5EDT,M3.2.0,M11.1.0", 1);
    tzset();
  }
  ~Dates() override {
    saved_zone_ ? setenv("TZ", saved_zone_->c_str(), 1) : unsetenv("TZ");
    tzset();
  }

  void expect_all(std::string_view output, std::initializer_list<std::string> calls) {
    for (const std::string& call : calls) EXPECT_EQ(m("write " + call), output) << call;
  }

 private:
  std::optional<std::string> saved_zone_;
};

TEST_F(Dates, AreWrittenInEachFormat) {
  expect_outputs({
      {R"(for f=10:1:17 write $zdate(57160,f),"|")",
       "2|Tue|Tuesday|1/7/2540|182|01/07/97|1997年7月1日|1997年 7月 1日|"},
      {"write $zdate(60635,14)", "005"},
      {R"(write $zdate(57160,5,"/a/b/c/d/e/f/juillet"))", "juillet/1,/1997"},
      {R"(write $zdate(57160,1," a"))", "07/01/97"},
      {"write $zdate(57160,,,,,,,,,1)", "1997-07-01"},
      {"write $zdate(-672045,1,,,,,-672045)", "01/01/0001"},
      {R"(write $zdate("57160,47109","DAY DD MON YY 12:60:SS AM","",""))",
       "TUE 01 JUL 97 01:05:09 PM"},
      {R"(write $zdate("1,47109",2460))", "1305"},
  });
}

TEST_F(Dates, TimesAreWrittenInEachFormat) {
  expect_outputs({
      {R"(for f=1:1:4 write $ztime(47109.987,f,2),"|")",
       "13:05:09.98|13:05|01:05:09.98PM|01:05PM|"},
      {"write $ztime(1.5,1,11)", "00:00:01.50000000000"},
      {R"(for f=5:1:8 write $zdatetime("57160,82824",3,f),"|")",
       "1997-07-01T23:00:24-04:00|1997-07-01T23:00-04:00|1997-07-02T03:00:24Z|1997-07-02T03:00Z|"},
      {R"(write $zdatetime("60635,0",1,5,1,,2))", "01/05/07T00:00:00.0-05:00"},
      {R"(write $zdt("47117,1.5",-2)," ",$zdt("60635,82824.5",-3))", "18001 60636,14424.5"},
      {R"(write $zdth(18001,-2)," ",$zdth("60636,14424.5",-3))", "47117,1 60635,82824.5"},
  });
}

TEST_F(Dates, AreReadInEachFormat) {
  expect_all("41578",
             {R"($zdateh("11/2/54"))", R"($zdateh("02 Nov 1954",2))", R"($zdateh("1954-11-2",3))",
              R"($zdateh("2/11/54",4))", R"($zdateh("1954-11-02 10:08:09",3))",
              R"($zdateh("1954-11-02T10:08Z",3))", R"($zdateh("November 2, 1954",5))",
              R"($zdateh("nov. 2 1954",6))", R"($zdateh("11.02.54",7))", R"($zdateh("541102",8))",
              R"($zdateh("02-Nov-54",9))", R"($zdateh("1954 Nov 02",5))", R"($zdateh("02Nov54",5))",
              R"($zdateh("2*11*54",15))", R"($zdateh("19541102",15))", R"($zdateh("Nov 2 54",15))",
              R"($zdateh("2/é/54",2,"/a/b/c/d/e/f/g/h/i/j/é"))"});
  expect_outputs({
      {R"(write $zdate($zdateh("01/02/03",8),3))", "1903-01-02"},
      {R"(write $zdate($zdateh("1/2/2003",8),3))", "2003-01-02"},
      {R"(write $zdate($zdateh("970701",8),3))", "1997-07-01"},
      {R"(for x="25 Nov","11/25" write $e($zdate($zdateh(x,5),8),5,8))", "11251125"},
      {R"(write $zdateh("T-7",15)<$horolog)", "1"},
  });
}

TEST_F(Dates, TimesAreReadInEachFormat) {
  expect_outputs({
      {R"(for x="14:43:38.974","0:05","2:43PM","12:00 am","12noon","12:00:00M" write $zth(x),"|")",
       "53018.974|300|52980|0|43200|0|"},
      {R"(write $zdatetimeh("Nov 25, 2002 10:08:09.539",5))", "59133,36489.539"},
      {R"(write $zdatetimeh("Nov 25, 2002",5))", "59133,0"},
      {R"(write $zdth("25 OCT 02 1:00 PM",2,4))", "22577,46800"},
      {R"(write $zdth("2002-11-25T01:00:00+09:00",3,5))", "59133,3600"},
      {R"(write $zdth("2002-11-25T01:00:00Z",3,7))", "59132,72000"},
      {R"(write $piece($zdth("T+2 11:45",5),",",2))", "42300"},
  });
}

TEST_F(Dates, TwoDigitYearsFollowTheWindow) {
  expect_outputs({
      {R"(for o=0,1,2,4 write $zdate(50000,1,,o)," ",$zdate(60000,1,,o),"|")",
       "11/23/77 04/10/2005|11/23/77 04/10/2005|11/23/77 04/10/05|11/23/1977 04/10/2005|"},
      {R"(write $zdate(60000,1,,6)," ",$zdate(50000,1,,6))", "04/10/05 11/23/1977"},
      {R"(for d=49999,50000,60000,60001 write $zdate(d,1,,3,50000,60000),"|")",
       "11/22/1977|11/23/77|04/10/05|04/11/2005|"},
      {R"(for x="11/22/77","11/23/77" write $zdate($zdateh(x,1,,3,50000),3),"|")",
       "2077-11-22|1977-11-23|"},
      {R"(set d=+$h for n=-79,0,18 set e=n*365+d write $zdh($zd(e,1,,2),1,,5,80,20)=e)", "111"},
      {R"(write $zdateh("77-11-23",3,,1))", "50000"},
  });
}

TEST_F(Dates, InvalidOnesAreRefused) {
  expect_all("<ILLEGAL VALUE>", {R"($zdateh("31 Feb 05",5))",
                                 R"($zdateh("25/12/20",5))",
                                 R"($zdateh("06/12/02",1,,4))",
                                 R"($zdateh("2020-01-01junk",3))",
                                 R"($zdateh("2020-01-01 junk",3))",
                                 R"($zdateh("2007-002-03",3))",
                                 R"($zdateh("2020/01/01",3))",
                                 R"($zdateh("97-07-01",3))",
                                 R"($zdateh("Jan/1/2020"))",
                                 R"($zdateh("1/2"))",
                                 R"($zdateh("1/2/3",5))",
                                 R"($zdateh("1225",8))",
                                 R"($zdateh("T",1))",
                                 R"($zdateh("T+1.5",5))",
                                 R"($zdateh("",5))",
                                 R"($zdateh("1/1/20",1,,3,50000,60000))",
                                 R"($zdth("2020-01-01 24:00",3))",
                                 R"($ztimeh("10:60"))",
                                 R"($ztimeh("13:00PM",4))",
                                 R"($ztimeh("10.30"))",
                                 R"($ztimeh("10:30Z"))",
                                 "$zdate(1.5)",
                                 R"($zdate(57160,2," Jan"))",
                                 "$ztime(86400)",
                                 R"($zdatetime("1,-1"))",
                                 "$now(1441)"});
  expect_all("<VALUE OUT OF RANGE>",
             {"$zdate(2980014)", "$zdate(5,1,,,,,6)", R"($zdateh("1840-12-30",3))",
              R"($zdateh("T+99999999999",5))", R"($zdth("1/1/2000",1,,,,,,,50000))",
              R"($zdth("1E30,0",-3))", "$zdth(1E18,-2)"});
  expect_all("<FUNCTION>", {"$zdate(1,22)", "$zdate(1,1.5)", "$zdate(1,1,,7)", "$zdate(1,1,,3)",
                            "$zdateh(1,10)", "$ztime(1,0)", "$ztime(1,5)", "$ztimeh(1,5)"});
  expect_all("<UNIMPLEMENTED>", {"$zdate(1,18)", "$zdateh(1,16)", "$ztime(-1,9)", "$zdt(1,1,10)",
                                 R"($zdate(1,"MON","a,b"))", R"($zdate(1,"DAY","","a,b"))"});
}

TEST_F(Dates, TheErrorValueCoversOnlyTheFirstArgument) {
  expect_all("bad", {R"($ztime(99999,1,,"bad"))", R"($ztimeh("x",1,"bad"))",
                     R"($zdate(7,1,,,,,1,6,"bad",0))", R"($zdt("1,86400",,,,,,,,,,"bad"))",
                     R"($zdth("x",,,,,,,,,"bad"))"});
  expect_all("<ILLEGAL VALUE>", {R"($zdate(1,1,,,,,6,5,"bad"))", R"($zdate(1,1,,3,6,5,,,"bad"))",
                                 R"($zdateh("x",1,,5,90,11,,,"bad"))"});
}

TEST_F(Dates, TheClocksAgree) {
  expect_outputs({
      {"write $ztimezone", "300"},
      {"set $ztz=0", "<UNIMPLEMENTED>"},
      {R"(set a=$zut\1E6,utc=$zts,zero=$now(0),east=$now(),b=$zut\1E6)", ""},
      {R"(for t=utc,zero,east set s($i(n))=t-47117*86400+$p(t,",",2)\1)", ""},
      {"for s=s(1),s(2),s(3)+18000 write s>=a&(s<=b)", "111"},
      {R"(write utc?5N1",".5N.1(1"."1.6N))", "1"},
      {"set a=$zhorolog write $zh>=a,a>0", "11"},
  });
}

}  // namespace
}  // namespace caret::test
