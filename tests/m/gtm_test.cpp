// Compares the shell with GT.M: with its recorded output, and with a live GT.M on generated code.
#include "support/gtm.hpp"

#include <map>
#include <sstream>

#include "base/ascii.hpp"
#include "m/generator.hpp"
#include "m/routine_generator.hpp"
#include "support/engines.hpp"

namespace caret::test {
namespace {

// Each line first writes this character, which no generated value contains, so that the output can
// be split by line.
constexpr char line_mark = '~';

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream in{text};
  for (std::string part; std::getline(in, part, separator);) parts.push_back(part);
  return parts;
}

// Returns GT.M's output for each line, with error names translated to Caché's.
std::vector<std::string> answers_of_gtm(const Gtm& gtm, const std::string& script) {
  static const std::map<std::string, std::string> names{{"<UNDEF>", "<UNDEFINED>"},
                                                        {"<GVUNDEF>", "<UNDEFINED>"},
                                                        {"<GVNAKED>", "<NAKED>"},
                                                        {"<DIVZERO>", "<DIVIDE>"},
                                                        {"<MERGEDESC>", "<COMMAND>"},
                                                        {"<ORDER2>", "<FUNCTION>"},
                                                        {"<FNNAMENEG>", "<FUNCTION>"},
                                                        {"<NOSUBSCRIPT>", "<FUNCTION>"},
                                                        {"<NOCANONICNAME>", "<FUNCTION>"},
                                                        {"<SELECTFALSE>", "<ILLEGAL VALUE>"},
                                                        {"<NEGFRACPWR>", "<ILLEGAL VALUE>"},
                                                        {"<ACTLSTTOOLONG>", "<PARAMETER>"},
                                                        {"<LABELMISSING>", "<NOLINE>"}};
  const Outcome outcome = gtm.execute(script);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  std::vector<std::string> answers = split(outcome.out, line_mark);
  for (std::string& answer : answers) {
    for (const auto& [theirs, ours] : names) {
      if (answer.ends_with(theirs + '\n')) answer.replace(answer.rfind('<'), theirs.size(), ours);
    }
  }
  return answers;
}

std::vector<std::string> answers_of_shell(const std::string& location, const std::string& script,
                                          const std::string& routines = ".") {
  const Outcome outcome =
      run_caret({"shell", location, "--keep-going", "--deferred", "--routines", routines}, script);
  EXPECT_LE(outcome.status, 1) << outcome.err;
  std::vector<std::string> answers = split(outcome.out, line_mark);
  // Each error is followed by its backtrace, whose last location is the line of the script.
  std::string error;
  for (const std::string& message : split(outcome.err, '\n')) {
    if (message.starts_with("caret: ")) {
      const std::size_t name = message.find('<');
      error = message.substr(name, message.find('>') + 1 - name) + '\n';
    }
    for (const std::string_view lead : {"caret: line ", "  called from line "}) {
      if (message.starts_with(lead)) answers.at(std::stoul(message.substr(lead.size()))) += error;
    }
  }
  return answers;
}

/// Runs the same generated lines on an empty database, a file or a URL, and on GT.M.
void compare_with_gtm(const std::string& location, std::uint32_t seed, std::size_t count) {
  LineGenerator generator{seed};
  std::vector<std::string> lines{"", "if 1"};  // Numbered from 1.
  while (lines.size() <= count) lines.push_back(generator.line());
  lines.emplace_back(
      R"(for g="^a","^b","^A","^a1","^%z","^e","^k","^n","v","w" if $data(@g) zwrite @g)");
  std::string script;
  for (std::size_t i = 1; i < lines.size(); ++i) {
    script += std::string{"write \""} + line_mark + "\",! " + lines[i] + '\n';
  }

  const std::vector<std::string> expected = answers_of_gtm(Gtm{Charset::utf8}, script);
  const std::vector<std::string> actual = answers_of_shell(location, script);
  ASSERT_EQ(expected.size(), lines.size());
  ASSERT_EQ(actual.size(), lines.size());
  for (std::size_t i = 1; i < lines.size(); ++i) {
    ASSERT_EQ(actual[i], expected[i])
        << "line " << i << ": " << lines[i] << "\nafter: " << lines[i - 1];
  }
}

class AgainstGtm : public OnEngine {
 protected:
  void expect_agreement(std::uint32_t seed) const {
    REQUIRE_PART(Gtm::installation(), "GT.M");
    compare_with_gtm(location(), seed, on_server() ? 1'500 : 25'000);
  }

  void expect_recorded_bytes(const char* script) const {
    REQUIRE_DATA(conformance(), "the conformance scripts");
    const std::string stem = *conformance() / script;
    const Outcome outcome = run_caret({"shell", location()}, read_file(stem + ".txt"));
    EXPECT_EQ(outcome.status, 0);
    EXPECT_EQ(outcome.err, "");
    EXPECT_EQ(outcome.out, read_file(stem + ".expected"));
  }
};
INSTANTIATE_ON_ENGINES(AgainstGtm);

/// Runs the same generated routines here and on GT.M, and puts GT.M's output in `expected`.
void compare_routines_with_gtm(bool with_traps, std::vector<std::string>& expected) {
  const Scratch scratch;
  const Gtm gtm{Charset::utf8};
  std::vector<std::string> sources{""};  // Numbered from 1.
  std::string script;
  for (std::uint32_t seed = 1; seed <= static_cast<std::uint32_t>(scaled(300, 5'000)); ++seed) {
    const std::string name = "R" + std::to_string(seed);
    RoutineGenerator generator{seed};
    generator.with_traps = with_traps;
    sources.push_back(generator.routine(name));
    write_file(scratch / (name + ".m"), sources.back());
    gtm.add_routine(name, sources.back());
    script += std::string{"write \""} + line_mark + "\",! kill  kill ^g if 1 do ^" + name + '\n';
  }

  expected = answers_of_gtm(gtm, script);
  const std::vector<std::string> actual = answers_of_shell(scratch / "db", script, scratch.path());
  ASSERT_EQ(expected.size(), sources.size());
  ASSERT_EQ(actual.size(), sources.size());
  for (std::size_t i = 1; i < sources.size(); ++i) EXPECT_EQ(actual[i], expected[i]) << sources[i];
}

TEST(RoutinesAgainstGtm, TrapTheSameErrors) {
  REQUIRE_PART(Gtm::installation(), "GT.M");
  std::vector<std::string> expected;
  compare_routines_with_gtm(/*with_traps=*/true, expected);
  const auto trapped = [](const std::string& answer) { return contains(answer, "\ntrap "); };
  EXPECT_GT(std::ranges::count_if(expected, trapped), std::ssize(expected) / 2);
}

TEST(RoutinesAgainstGtm, WriteTheSameAndLeaveTheSameVariables) {
  REQUIRE_PART(Gtm::installation(), "GT.M");
  std::vector<std::string> expected;
  compare_routines_with_gtm(/*with_traps=*/false, expected);
  const auto failed = [](const std::string& answer) { return answer.ends_with(">\n"); };
  EXPECT_LT(std::ranges::count_if(expected, failed), std::ssize(expected) / 3);
}

TEST_P(AgainstGtm, AgreesOnGeneratedLines) { expect_agreement(1); }
TEST_P(AgainstGtm, AgreesOnOtherGeneratedLines) { expect_agreement(2); }
TEST_P(AgainstGtm, WritesTheFirstRecordedRun) { expect_recorded_bytes("mixed-1"); }
TEST_P(AgainstGtm, WritesTheSecondRecordedRun) { expect_recorded_bytes("mixed-2"); }
TEST_P(AgainstGtm, WritesTheRecordedRunWithLongKeys) { expect_recorded_bytes("long-keys"); }

}  // namespace
}  // namespace caret::test
