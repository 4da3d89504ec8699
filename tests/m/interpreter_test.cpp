// Calls M through the public API, in C++ and in C.
#include <caret/caret.h>

#include <caret/m_tools.hpp>
#include <random>
#include <thread>

#include "support/support.hpp"

namespace caret::test {
namespace {

using caret::m::ByReference;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr const char* library_source = R"(LIB write "top" quit
add(a,b) quit a+$get(b,100)
same(a) quit a
fill(array,n) kill array(0) for i=1:1:n set array(i)=i*i
 quit
store(value) set ^a=value quit $tlevel
fail(n) tstart  set ^a="lost" do deeper quit
deeper write "before" set n=n/0
leak set $etrap="set $ecode=""""" quit
stop(status) zhalt status
ask() read a,b#2,c quit a_"|"_b_"|"_c_"|"_$zeof
)";

class Calls : public testing::Test {
 protected:
  Calls() {
    interpreter.add_routine("LIB", library_source);
    interpreter.on_output([this](std::string_view bytes) { output += bytes; });
  }

  template <class Run>
  static std::string error_of(Run run) {
    try {
      run();
    } catch (const Error& error) {
      return error.what();
    }
    return "no error";
  }

  Database database = Database::temporary();
  Context context{database};
  caret::m::Interpreter interpreter{context};
  std::string output;
};

TEST_F(Calls, RollBackATransactionThatReplacedTheCallers) {
  context.tstart();
  EXPECT_ERROR(divide, interpreter.execute("set ^a=1 tcommit  tstart  set ^b=1 write 1/0"));
  EXPECT_EQ(context.tlevel(), 0);
  EXPECT_THAT(context.globals(), ElementsAre("a"));
}

TEST_F(Calls, EndAtAnErrorInACallback) {
  interpreter.on_output([](std::string_view) { throw Error{Errc::io, "closed"}; });
  EXPECT_ERROR(io, interpreter.execute("tstart  set ^a=1 write 1"));
  EXPECT_EQ(context.tlevel(), 0);
  EXPECT_ERROR(divide, interpreter.execute("write 1,1/0"));
  EXPECT_ERROR(io, interpreter.execute("try { write $j(1,9000) } catch { set ^a=1 }"));
  EXPECT_THAT(context.globals(), testing::IsEmpty());
}

TEST_F(Calls, GiveOutputInWholeCharacters) {
  std::vector<std::string> batches;
  interpreter.on_output([&](std::string_view bytes) { batches.emplace_back(bytes); });
  interpreter.execute(R"(write $j("",8191),$zchar(195),$zchar(169))");
  EXPECT_THAT(batches, ElementsAre(std::string(8191, ' ') + "é"));
}

TEST_F(Calls, KeepTheCodeOfAnErrorThatIsThrownAgain) {
  interpreter.execute(
      R"(try { set $ecode=",U1," } catch e { try { throw e } catch f { write $ecode } })");
  EXPECT_EQ(output, ",U1,U1,");
}

TEST_F(Calls, NegateARegularExpressionsClassForAnyText) {
  interpreter.execute(R"(write $match("é","[[:^alpha:]]"),$match("€","[[:^alpha:]]"))");
  EXPECT_EQ(output, "01");
}

TEST_F(Calls, RunKernelsFormsOfZlinkAndZtrnlnm) {
  interpreter.execute(R"(zlink "LIB":"-nowarning" write "[",$ztrnlnm("PATH"),"]")");
  EXPECT_EQ(output, "[]");
}

TEST_F(Calls, SkipTheBodyOfAnUnsupportedMethod) {
  const Scratch folder;
  write_file(folder / "A.cls",
             "Class My.A\n{\nClassMethod Twice(a) [ CodeMode = expression ]\n"
             "{\na*2\n}\nClassMethod a() { quit 7 }\n}\n");
  interpreter.set_routines({folder / "A.cls"});
  EXPECT_EQ(interpreter.call("a^My.A"), "7");
  EXPECT_ERROR(unimplemented, interpreter.call("Twice^My.A", 1));
  std::vector<Errc> problems;
  caret::m::check_routines({folder / "A.cls"}, {},
                           [&](const auto& problem) { problems.push_back(problem.code); });
  EXPECT_THAT(problems, ElementsAre(Errc::unimplemented));
}

TEST_F(Calls, TakeRoutinesAsTheyAreNow) {
  interpreter.add_routine("CRLF", "CRLF set a=1\r\n quit a\r\n");
  EXPECT_EQ(interpreter.call("^CRLF"), "1");

  const Scratch folder;
  write_file(folder / "H.mac", "ROUTINE H\nH quit 1\n");
  write_file(folder / "K.cls", "");
  const auto long_ago = std::filesystem::file_time_type::clock::now() - std::chrono::hours{1};
  for (const char* name : {"H.mac", "K.cls", "."}) last_write_time(folder / name, long_ago);
  interpreter.set_routines({folder / "."});
  EXPECT_EQ(interpreter.call("^H"), "1");
  write_file(folder / "H.mac", "H quit 2\n quit 3\n");
  write_file(folder / "K.cls",
             "Class My.K\n{\nParameter P = \";\"; // one; two\n"
             "ClassMethod Get()\n{\n quit ..#P\n}\n}\n");
  interpreter.execute("zlink");
  EXPECT_EQ(interpreter.call("^H"), "2");
  EXPECT_EQ(interpreter.call("Get^My.K"), ";");
}

TEST_F(Calls, PassValuesAndReturnOne) {
  EXPECT_EQ(interpreter.call("add^LIB", 1, .5), "1.5");
  EXPECT_EQ(interpreter.call("$$add^LIB", "2 apples", caret::m::Argument{}), "102");
  EXPECT_EQ(interpreter.call("^LIB"), std::nullopt);
  EXPECT_EQ(output, "top");
  EXPECT_THAT(context.locals(), testing::IsEmpty());
}

TEST_F(Calls, NeverRunAnArgumentOrAnEntryAsCode) {
  for (const std::string& text : {std::string{"\") kill ^a ;\n\0\xFF", 14}, std::string{"@x"},
                                  std::string{".x"}, std::string{"$$$OK"}, std::string{"01"}}) {
    EXPECT_EQ(interpreter.call("same^LIB", text), text);
  }
  for (const char* entry : {"", "add^LIB(1)", "@x", "LIB+$increment(^a)^LIB", "^LIB kill ^a"})
    EXPECT_THAT(error_of([&] { interpreter.call(entry); }), HasSubstr("<SYNTAX>")) << entry;
  EXPECT_EQ(context.data(global("a")), Data::none);
}

TEST_F(Calls, PassArraysByReference) {
  context.set(local("squares")(0), "old");
  context.set(local("squares")("kept"), 1);
  interpreter.call("fill^LIB", ByReference{"squares"}, 2);
  std::vector<std::string> nodes;
  for (const Node& node : context.subtree(local("squares")))
    nodes.push_back(std::string{node.name()} + '=' + std::string{node.value()});
  EXPECT_THAT(nodes, ElementsAre("squares(1)=1", "squares(2)=4", "squares(\"kept\")=1"));
  EXPECT_THAT(error_of([&] { interpreter.call("same^LIB", ByReference{"a(1)"}); }),
              HasSubstr("<NAME>"));
}

TEST_F(Calls, ShareLocalsThatOutliveTheInterpreter) {
  Context other{database};
  other.set(local("before")("", 1), "x");
  caret::m::Interpreter{other}.execute(R"(set after=before("",1)_1 kill before new after)");
  EXPECT_THAT(other.locals(), ElementsAre("after"));
  caret::m::Interpreter{other}.execute("set after=after_2");
  EXPECT_EQ(other.get(local("after")), "x12");
}

// Returns what every kind of read gives at `ref`.
std::string describe(Context& in, const Ref& ref) {
  std::string text = in.get(ref, "none") + std::to_string(static_cast<int>(in.data(ref)));
  for (const Direction direction : {Direction::forward, Direction::backward}) {
    if (ref.depth() > 0) text += ',' + in.order(ref, direction).value_or("end").str();
    text += ',' + in.query(ref, direction).value_or(local("end")).str();
    for (const Node& node : in.subtree(ref, direction)) text += node.name();
    for (const Child& child : in.children(ref, direction)) text += child.subscript().str();
  }
  for (const Child& child : in.children(ref, {.prefix = "a"})) text += child.subscript().str();
  return text + testing::PrintToString(in.locals());
}

// Once M has run, a Context keeps its locals in the interpreter's trees.
TEST_F(Calls, LeaveLocalsBehavingAsInAnyContext) {
  Context plain{database};
  std::mt19937 random{1};
  const auto any_ref = [&] {
    constexpr std::array subscripts{"", "-1", ".5", "1", "200", "a", "ab", "b\xFF"};
    Ref ref = local(std::array{"a", "ab", "b"}.at(random() % 3));
    for (auto depth = random() % 4; depth > 0; --depth) ref.append(subscripts.at(random() % 8));
    return ref;
  };
  for (int step = 0; step < 3000; ++step) {
    const Ref ref = any_ref();
    const Ref other = any_ref();
    const auto choice = random() % 12;
    for (Context* in : {&context, &plain}) {
      if (choice < 8) in->set(ref, step);
      if (choice == 8) in->kill(ref);
      if (choice == 9) in->zkill(ref);
      if (choice == 10 && ref.depth() <= other.depth() && !ref.contains(other))
        in->merge(ref, other);
    }
    ASSERT_EQ(describe(context, other), describe(plain, other)) << step << ' ' << other;
  }
}

TEST_F(Calls, ShareTheTransactionAndTheLocks) {
  context.tstart();
  EXPECT_EQ(interpreter.call("store^LIB", "draft"), "1");
  EXPECT_EQ(context.get(global("a")), "draft");
  context.trollback();
  EXPECT_EQ(context.get(global("a")), std::nullopt);
  interpreter.execute("lock +^a");
  Context other{database};
  EXPECT_FALSE(other.lock(global("a"), std::chrono::seconds{0}));
  context.unlock(global("a"));
  EXPECT_TRUE(other.lock(global("a"), std::chrono::seconds{0}));
}

TEST_F(Calls, FailWithTheLocationAndRollBackOnlyTheirOwnTransactions) {
  context.tstart();
  context.set(global("a"), "kept");
  EXPECT_THAT(error_of([&] { interpreter.call("fail^LIB", 1); }),
              testing::StartsWith("<DIVIDE> deeper^LIB, column 30: "));
  EXPECT_EQ(interpreter.last_failure().backtrace.at(1).line_name, "fail^LIB");
  EXPECT_EQ(output, "before");
  EXPECT_EQ(context.tlevel(), 1);
  EXPECT_EQ(context.get(global("a")), "kept");
  EXPECT_THAT(context.locals(), testing::IsEmpty());
}

TEST_F(Calls, AreNotTrappedByAnEarlierCall) {
  interpreter.call("leak^LIB");
  EXPECT_THAT(error_of([&] { interpreter.call("same^LIB"); }), HasSubstr("<UNDEFINED>"));
  interpreter.execute("write $ecode");
  EXPECT_EQ(output, "");
}

TEST_F(Calls, EndAtHalt) {
  EXPECT_EQ(interpreter.call("stop^LIB", 0), std::nullopt);
  EXPECT_THAT(error_of([&] { interpreter.call("stop^LIB", 3); }), HasSubstr("status 3"));
  EXPECT_THAT(error_of([&] { interpreter.execute("tstart  halt"); }), HasSubstr("rolled back"));
  interpreter.execute("write $tlevel halt\nwrite 2");
  EXPECT_EQ(output, "0");
}

TEST_F(Calls, ExecuteSeveralLinesAndDefineLabels) {
  interpreter.execute("twice(n) { quit n*2 }\r\nfor i=1:1:2 {\n write $$twice(i)\n}");
  EXPECT_EQ(output, "24");
  EXPECT_EQ(interpreter.call("twice", 4), "8");
  EXPECT_THAT(error_of([&] { interpreter.execute("set a=1\nset =\nset a=2"); }),
              testing::StartsWith("<SYNTAX> line 2, column 5"));
  EXPECT_EQ(context.get(local("a")), "1");
}

TEST_F(Calls, ReadTheInput) {
  interpreter.set_input("one\r\néte");
  EXPECT_EQ(interpreter.call("ask^LIB"), "one|ét|e|0");
  EXPECT_THAT(error_of([&] { interpreter.call("ask^LIB"); }), HasSubstr("<ENDOFFILE>"));
}

TEST_F(Calls, SurviveACallbackThatThrowsOrCallsBack) {
  interpreter.on_output([](std::string_view) { throw std::logic_error{"full"}; });
  EXPECT_THROW(interpreter.execute("new a set a=1 tstart  for  write 1"), std::logic_error);
  EXPECT_EQ(context.tlevel(), 0);
  EXPECT_THAT(context.locals(), testing::IsEmpty());
  interpreter.on_output([&](std::string_view) { interpreter.execute("write 2"); });
  EXPECT_THAT(error_of([&] { interpreter.execute("for  write 1"); }), HasSubstr("<COMMAND>"));
  EXPECT_EQ(interpreter.call("add^LIB", 1, 1), "2");
}

TEST_F(Calls, AreInterruptedByTheCancelCheck) {
  bool cancelled = true;
  context.set_cancel_check([&] { return cancelled; });
  EXPECT_THAT(error_of([&] { interpreter.execute("for  set a=1"); }), HasSubstr("<INTERRUPT>"));
  cancelled = false;
  EXPECT_NO_THROW(interpreter.execute("hang .25"));
}

TEST_F(Calls, StopEndlessRecursionOnAnyThread) {
  std::string error;
  std::thread{[&] {
    error = error_of([&] { interpreter.execute("set x=\"xecute x\" xecute x"); });
  }}.join();
  EXPECT_THAT(error, HasSubstr("<FRAMESTACK>"));
}

TEST_F(Calls, FindNewFilesAndReloadOnZlink) {
  const Scratch folder;
  write_file(folder / "A.m", "A() quit $$^B\n");
  interpreter.set_routines({folder.path()});
  EXPECT_THAT(error_of([&] { interpreter.call("^A"); }), HasSubstr("<NOROUTINE>"));
  write_file(folder / "B.m", "B() quit 1\nrelink() zlink \"B.m\" quit 3_$$^A\n");
  EXPECT_EQ(interpreter.call("^A"), "1");
  write_file(folder / "B.m", "B() quit 2\n");
  EXPECT_EQ(interpreter.call("^A"), "1");
  EXPECT_EQ(interpreter.call("relink^B"), "32");
  EXPECT_THAT(error_of([&] { interpreter.execute(R"(zlink "../C")"); }), HasSubstr("<NOROUTINE>"));
}

TEST(CallsFromC, DoWhatThoseFromCppDo) {
  const Scratch folder;
  write_file(folder / "LIB.m", library_source);
  caret_database* database = nullptr;
  caret_context* context = nullptr;
  ASSERT_EQ(caret_open_temporary(&database), CARET_OK);
  ASSERT_EQ(caret_context_open(database, nullptr, &context), CARET_OK);
  std::string output;
  const std::string path = folder.path();
  const char* const routines = path.c_str();
  caret_m_options options{};
  options.size = sizeof options;
  options.routines = &routines;
  options.routine_count = 1;
  options.input = caret_text("a\nbc\n");
  options.output = [](caret_bytes bytes, void* text) {
    static_cast<std::string*>(text)->append(bytes.data, bytes.size);
  };
  options.argument = &output;
  caret_buffer result{};

  const std::array<caret_argument, 2> one{{{caret_text("1"), CARET_BY_VALUE}, {{}, CARET_OMITTED}}};
  ASSERT_EQ(caret_call(context, "add^LIB", one.data(), 2, &options, &result), CARET_OK);
  EXPECT_STREQ(result.data, "101");
  ASSERT_EQ(caret_call(context, "ask^LIB", nullptr, 0, &options, &result), CARET_OK);
  EXPECT_STREQ(result.data, "a|bc||0");
  const std::array<caret_argument, 2> array{
      {{caret_text("out"), CARET_BY_REFERENCE}, {caret_text("3"), CARET_BY_VALUE}}};
  EXPECT_EQ(caret_call(context, "fill^LIB", array.data(), 2, nullptr, &result), CARET_NO_VALUE);
  const caret_ref third{caret_text("out(3)"), nullptr, 0};
  ASSERT_EQ(caret_get(context, &third, &result), CARET_OK);
  EXPECT_STREQ(result.data, "9");
  EXPECT_EQ(caret_execute(context, caret_text("write out(2) do ^LIB"), &options), CARET_OK);
  EXPECT_EQ(output, "4top");
  EXPECT_EQ(caret_call(context, "^NONE", nullptr, 0, nullptr, nullptr), CARET_E_NO_ROUTINE);
  EXPECT_THAT(caret_message(), HasSubstr("caret_m_options.routines"));
  EXPECT_EQ(caret_call(context, nullptr, nullptr, 0, nullptr, nullptr), CARET_E_FUNCTION);

  caret_buffer_free(&result);
  caret_context_close(context);
  caret_close(database);
}

}  // namespace
}  // namespace caret::test
