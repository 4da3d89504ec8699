// caret-bench on tiny data. These check what each engine computed, never how long it took.
#include <map>
#include <nlohmann/json.hpp>

#include "support/gtm.hpp"
#include "support/postgres.hpp"

namespace caret::test {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;
using testing::HasSubstr;
using testing::Not;

constexpr const char* bench = CARET_BIN_DIR "/caret-bench";

Outcome run_bench(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), bench);
  arguments.emplace_back("--repeats=1");
  return run(arguments);
}

// Expects these workloads and no others, with these counts, and all of their peers.
void expect_counts(std::vector<std::string> arguments, const std::map<std::string, int>& counts) {
  for (const auto& entry : counts) arguments.insert(arguments.begin(), entry.first);
  arguments.emplace_back("--format=json");
  const Outcome outcome = run_bench(arguments);
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const Json results = Json::parse(outcome.out);
  std::map<std::string, int> found;
  for (const Json& workload : results.at("workloads")) {
    found[workload.at("name")] = workload.at("caret").at("count");
    EXPECT_FALSE(workload.at("peers").empty());
    for (const Json& peer : workload.at("peers")) EXPECT_EQ(peer.at("missing"), false) << peer;
  }
  EXPECT_EQ(found, counts);
}

TEST(Bench, EnginesAgreeOnReads) {
  REQUIRE_PART(Gtm::installation(), "GT.M");
  expect_counts({"--nodes=2k"}, {{"descend", 2000},
                                 {"children", 2000},
                                 {"order", 2000},
                                 {"query", 2000},
                                 {"walk", 2000},
                                 {"get", 2000},
                                 {"readers", 4000},
                                 {"lock", 2000},
                                 {"qsubscript", 2000},
                                 {"qlength", 2000},
                                 {"name", 2000}});
}

TEST(Bench, EnginesAgreeOnWrites) {
  REQUIRE_PART(Gtm::installation(), "GT.M");
  // From 1 to 7 the sequences pass 18 numbers besides 1, and ^next is one more node.
  expect_counts({"--nodes=30"}, {{"set", 30},
                                 {"set-random", 30},
                                 {"set-deferred", 30},
                                 {"increment", 1},
                                 {"set-durable", 4},
                                 {"set-threads", 4},
                                 {"3n+1", 19},
                                 {"3n+1-two", 19},
                                 {"load", 30},
                                 {"dump", 30}});
}

TEST(Bench, SqlAgreesWithNativeTables) {
  expect_counts({"--nodes=2k"}, {{"sql-aggregate", 2000},
                                 {"sql-lookup", 2000},
                                 {"sql-join", 2000},
                                 {"sql-join-large", 2000},
                                 {"sql-join-back", 2000},
                                 {"sql-arrow", 20000},
                                 {"sql-start", 1}});
}

TEST(Bench, EnginesAgreeOnTheSameRoutines) {
  REQUIRE_PART(Gtm::installation(), "GT.M");
  // The records, as many entries, and the two roots.
  expect_counts(
      {"--nodes=30"},
      {{"m-call", 30}, {"m-pieces", 30}, {"m-descend", 30}, {"m-index", 62}, {"m-index-lone", 62}});
}

TEST(Bench, EnginesAgreeOnApplicationCode) {
  REQUIRE_PART(Gtm::installation(), "GT.M");
  // A worker makes 16 updates under locks, 7 transactions of two nodes, or 4 of either durably.
  expect_counts({"--nodes=30"}, {{"app-locks", 16},
                                 {"app-locks-two", 32},
                                 {"app-hot-lock", 1},
                                 {"app-transactions", 14},
                                 {"app-transactions-two", 28},
                                 {"app-locks-durable", 4},
                                 {"app-transactions-durable", 8}});
}

TEST(Bench, ATableHoldsWhatADumpDoesAndPagesAreRight) {
  expect_counts({"--nodes=200"}, {{"table", 200}, {"browse", 200}});
}

TEST(Bench, HistoryLeavesTheSameNodes) {
  REQUIRE_PART(Gtm::installation(), "GT.M");
  expect_counts({"--nodes=300"}, {{"history-deferred", 300},
                                  {"history-undo", 300},
                                  {"history-as-of", 300},
                                  {"history-update", 300},
                                  {"history-follow", 31}});
}

TEST(Bench, TheServerAgreesWithPlainSql) {
  REQUIRE_PART(Postgres::installed(), "PostgreSQL");
  const Postgres server;
  expect_counts({"--nodes=100", "--postgres", server.url()}, {{"postgres-nested", 100},
                                                              {"postgres-gets", 100},
                                                              {"postgres-deferred", 100},
                                                              {"postgres-counter", 45},
                                                              {"postgres-accounts", 84}});
}

TEST(Bench, EnginesAgreeOnAwkwardFiles) {
  REQUIRE_PART(Gtm::installation(), "GT.M");
  const Scratch scratch;
  const std::string folder = scratch / "a \"folder\"";
  fs::create_directory(folder);
  write_file(
      folder + "/1.zwr",
      "^z(\"a\"\"b\",-1.5)=\"\"\n^z=7\n^%=\"%\"\n^z(2,\"x\"_$C(0,10))=$C(1)\n^z(2)=\"old\"\n");
  write_file(folder + "/2.zwr",
             "label UTF-8\n01-JAN-2020 00:00:00 ZWR\n^z(2)=12\n^a(1,2,3,\"é\")=\"€\"\n");
  expect_counts({"--files", folder, "--dir", folder, "--subtree=^z(2)"}, {{"files-descend", 6},
                                                                          {"files-query", 4},
                                                                          {"files-walk", 4},
                                                                          {"files-get", 7},
                                                                          {"files-set", 6},
                                                                          {"load", 6},
                                                                          {"dump", 6},
                                                                          {"dump-subtree", 2},
                                                                          {"load-10x", 60},
                                                                          {"dump-10x", 60}});
  EXPECT_EQ(std::distance(fs::directory_iterator{folder}, {}), 2) << "scratch files are left";
}

TEST(Bench, AWrongResultFailsItsRowAlone) {
  REQUIRE_PART(Gtm::installation(), "GT.M");
  const Scratch scratch;
  fs::copy_file(bench, scratch / "caret-bench");
  write_file(scratch / "caret", "#!/bin/bash\n\"$REAL\" \"$@\" | sed 3s/active/Active/\n");
  fs::permissions(scratch / "caret", fs::perms::owner_all);
  const Outcome outcome = run({"env", "REAL=" CARET_BIN_DIR "/caret", scratch / "caret-bench",
                               "dump", "descend", "--nodes=10", "--repeats=1"});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("dump: results differ"));
  EXPECT_THAT(outcome.out, testing::ContainsRegex("descend +[0-9.]+ .s +GT.M.*dump +FAILED"));
}

TEST(Bench, AMissingPeerIsShownAsMissing) {
  const Scratch empty;
  const Outcome outcome =
      run({"env", "--unset=CARET_POSTGRES_URL", "gtm_dist=" + empty.path().string(), bench,
           "qlength", "postgres-load", "--nodes=10", "--repeats=1"});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, testing::ContainsRegex("GT.M +missing\n +postgres-load +missing\n"));
  EXPECT_THAT(outcome.out, Not(HasSubstr("at least")));
}

TEST(Bench, WritesMarkdownSizesAndTheChart) {
  REQUIRE_PART(Gtm::installation(), "GT.M");
  const Scratch scratch;
  const Outcome outcome = run_bench({"qlength", "--nodes=1", "--scale=1,1500", "--format=markdown",
                                     "--chart", scratch / "chart.svg"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, HasSubstr("| \\$QLENGTH | "));
  EXPECT_THAT(outcome.out,
              HasSubstr("| Workload | Engine | 1 nodes | 2,000 nodes |\n|---|---|--:|--:|\n"));
  EXPECT_THAT(read_file(scratch / "chart.svg"), HasSubstr(">$QLENGTH</text>"));
}

TEST(Bench, RefusesWhatItCannotRun) {
  const Scratch scratch;
  write_file(scratch / "bad.zwr", "^a(1)=1\n^a(2=2\n");
  const auto expect = [](const std::vector<std::string>& arguments, int status, const char* text) {
    const Outcome outcome = run_bench(arguments);
    EXPECT_EQ(outcome.status, status);
    EXPECT_THAT(outcome.err, HasSubstr(text));
  };
  expect({"decsend"}, 2, "none is called decsend");
  expect({"--nodes=0"}, 2, "--nodes");
  expect({"files-get"}, 1, "files-get needs --files");
  expect({"load", "--files", scratch / "bad.zwr"}, 1, "bad.zwr:2:");
  expect({"dump-subtree", "--nodes=1", "--subtree=^none", "--peers=none"}, 1, "found no nodes");
}

}  // namespace
}  // namespace caret::test
