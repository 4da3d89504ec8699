// Loading into a database, writing files, and real exports.
#include <fcntl.h>
#include <unistd.h>

#include <map>

#include "exports.hpp"
#include "support/gtm.hpp"

namespace caret::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

class Load : public testing::Test {
 protected:
  Source file(const std::string& text) {
    const std::string path = folder / (std::to_string(++files) + ".zwr");
    write_file(path, text);
    return Source{path};
  }
  std::string failure(const std::vector<Source>& sources) {
    return message_of([&] { load(m, sources); });
  }
  static std::string numbered(int nodes, const std::string& value) {
    std::string text;
    for (int i = 0; i < nodes; ++i)
      text += "^n(" + std::to_string(i * 7919 % nodes) + ")=" + value + '\n';
    return text;
  }

  Scratch folder;
  int files = 0;
  Context m{Database::temporary()};
};

TEST_F(Load, LetsTheLastWriteWin) {
  std::istringstream stream{R"({"^a": {"2": "stream"}})"};
  EXPECT_EQ(load(m, {file("^b=1\n^a(2)=1\n^a(1)=1\n^a(1)=2\n"), Source{stream, "-"}}), 5U);
  EXPECT_EQ(dumped(m), "^a(1)=\"2\"\n^a(2)=\"stream\"\n^b=\"1\"\n");
  EXPECT_EQ(load(m, {file(numbered(9000, "1")), file(numbered(9000, "2"))}), 18000U);
  int from_second_file = 0;
  for (const Node& node : m.descend(global("n"))) from_second_file += node.value() == "2" ? 1 : 0;
  EXPECT_EQ(from_second_file, 9000);
}

TEST_F(Load, FillsPagesInTheMiddleOfTheTreeToo) {
  std::string sorted;
  for (int i = 0; i < 20'000; ++i)
    sorted += "^n(" + std::to_string(i) + ")=\"a value of some size\"\n";
  const auto used = [&](const std::string& first) {
    const Database database = Database::temporary();
    Context context{database};
    load(context, {file(first + sorted)});
    return database.space().used;
  };
  EXPECT_LT(used("^z(1)=1\n^z(2)=1\n"), used("^a(1)=1\n^a(2)=1\n") * 14 / 10);
  EXPECT_THAT(failure({file("^z=1\n^a=1\n^b(\"\")=1\n^c(\"\")=1\n")}), HasSubstr("zwr:3:1: "));
}

TEST_F(Load, IsAllOrNothing) {
  m.set(global("a"), "before");
  const Source good = file("^a=1\n^|\"NEW\"|b=1\n" + numbered(9000, "1"));
  EXPECT_THAT(failure({good, file("^c=1\n^d=\n")}), HasSubstr("2.zwr:2:4: "));
  EXPECT_THAT(failure({good, file("^c(\"\")=1\n"), good, file("bad")}), HasSubstr("3.zwr:1:1: "));
  EXPECT_ERROR(not_found, load(m, {good, Source{folder / "missing"}}));
  EXPECT_ERROR(format, load(m, {good, Source{folder.path()}}));
  EXPECT_EQ(dumped(m), "^a=\"before\"\n");
  EXPECT_FALSE(m.catalog().has_namespace("NEW"));
  EXPECT_EQ(m.tlevel(), 0);
}

TEST_F(Load, IsOneLevelOfTheCallersTransaction) {
  Transaction outer{m};
  load(m, {file("^a=1\n")});
  EXPECT_ERROR(format, load(m, {file("^b=1\n^c\n")}));
  EXPECT_EQ(dumped(m), "^a=\"1\"\n");
  outer.rollback();
  EXPECT_EQ(dumped(m), "");
}

TEST_F(Load, SendsExtendedReferencesToTheirNamespace) {
  load(m, {file("^|\"lab\"|a=1\n^a=2\n^[\"LAB\"]a(1)=3\n^|\"\"|b=4\n")});
  EXPECT_EQ(dumped(m), "^a=\"2\"\n^b=\"4\"\n");
  m.set_namespace("LAB");
  EXPECT_EQ(dumped(m), "^a=\"1\"\n^a(1)=\"3\"\n");
  EXPECT_THAT(failure({file("^|\"/db/x.gld\"|a=1\n")}),
              testing::ContainsRegex("<NAMESPACE> .*zwr:1:1: "));
}

TEST_F(Load, ReportsThePositionOfARejectedNode) {
  const Source empty = file("^a=1\n^a(1,\"\")=1\n");
  EXPECT_THAT(failure({empty}),
              testing::ContainsRegex("<SUBSCRIPT> .*zwr:2:1: .*Catalog::set_null_subscripts"));
  EXPECT_THAT(failure({file("^a(\"" + std::string(3000, 'k') + "\")=1\n")}),
              testing::ContainsRegex("<SUBSCRIPT> .*zwr:1:1: "));
  m.catalog().set_null_subscripts(true);
  EXPECT_EQ(load(m, {empty}), 2U);
}

TEST_F(Load, ReportsProgressAndCanBeStoppedByIt) {
  const std::vector sources{file(numbered(20'000, "1")), file("^a=$C(146)\n")};
  const auto stop = [](std::uint64_t /*bytes*/) { throw std::runtime_error{"stop"}; };
  EXPECT_THROW(load(m, sources, {.progress = stop}), std::runtime_error);
  EXPECT_EQ(dumped(m), "");

  std::vector<std::uint64_t> seen;
  int notices = 0;
  load(m, sources,
       {.progress = [&](std::uint64_t bytes) { seen.push_back(bytes); },
        .notice = [&](std::string_view /*line*/) { ++notices; }});
  ASSERT_GT(seen.size(), 1U);
  EXPECT_TRUE(std::ranges::is_sorted(seen));
  EXPECT_EQ(seen.back(), fs::file_size(sources[0].name()) + fs::file_size(sources[1].name()));
  EXPECT_EQ(notices, 1);
}

TEST_F(Load, ReadsADescriptorAndLeavesItOpen) {
  const int descriptor = ::open(file("^a=1\n").name().c_str(), O_RDONLY);
  EXPECT_EQ(load(m, {Source{descriptor, "fd"}}), 1U);
  EXPECT_EQ(::close(descriptor), 0);
}

TEST(Writer, ReplacesAFileOnlyWhenComplete) {
  const Scratch folder;
  write_file(folder / "real", "old");
  fs::permissions(folder / "real", fs::perms{0640});
  fs::create_symlink("real", folder / "link");
  {
    Writer writer{folder / "link", {.format = Format::go}};
    writer.write(global("a"), std::string(500'000, 'x'));
    EXPECT_ERROR(format, writer.write(global("b"), "\n"));
    EXPECT_ERROR(command, writer.finish());
  }
  EXPECT_EQ(read_file(folder / "real"), "old");

  for (const char* name : {"link", "new"}) {
    Writer writer{folder / name, {.header = false}};
    writer.write(global("a"), "1");
    writer.finish();
  }
  EXPECT_EQ(read_file(folder / "real"), "^a=\"1\"\n");
  EXPECT_EQ(fs::status(folder / "real").permissions(), fs::perms{0640});
  EXPECT_EQ(fs::status(folder / "new").permissions(), fs::perms{0600});
  EXPECT_EQ(std::distance(fs::directory_iterator{folder.path()}, {}), 3);
  EXPECT_ERROR(not_found, Writer{folder / "no/such"});
}

TEST(Writer, WritesALongExportWholeAndInOrder) {
  const Scratch folder;
  Nodes nodes;
  for (std::size_t i = 0; i < 3000; ++i)
    nodes.emplace_back(global("a")(i).str(), std::string(i == 2000 ? 400'000 : i % 700, 'v'));
  for (const Format format : {Format::zwr, Format::jsonl}) {
    Writer writer{folder / "long", {.format = format, .header = false}};
    for (const auto& [name, value] : nodes) writer.write(Ref::parse(name), value);
    writer.finish();
    EXPECT_TRUE(read_file(folder / "long") == text_of(nodes, {.format = format, .header = false}));
  }
}

TEST(Writer, KeepsTheOrderAroundLargeValuesAndNamespaces) {
  for (const Format format : {Format::zwr, Format::jsonl}) {
    std::ostringstream stream;
    Writer writer{stream, {.format = format}};
    Nodes nodes;
    std::string space;
    for (int i = 1; i < 12'000; ++i) {
      if (i % 5000 == 0) writer.set_namespace(space = "N" + std::to_string(i));
      const Ref ref = global("a")(i);
      nodes.emplace_back((space.empty() ? ref : ref.in(space)).str(),
                         std::string(i % 4100 == 0 ? 200'000 : 200, 'v'));
      writer.write(ref, nodes.back().second);
    }
    writer.finish();
    EXPECT_TRUE(nodes_of(stream.str()) == nodes);
  }
}

TEST(Writer, QuotesALongNumberAtAnyOffset) {
  for (std::size_t size = 1; size < 30; ++size) {
    const Ref ref = global(std::string(size, 'a'))("1234567890123456789");
    EXPECT_THAT(text_of({{ref.str(), ""}}), testing::HasSubstr("(\"1234567890123456789\")"));
  }
}

TEST(Writer, FailsIfItsOutputDoesPartWay) {
  for (const int more : {1, 50}) {
    const Scratch folder;
    const int descriptor = ::open((folder / "out").c_str(), O_WRONLY | O_CREAT, 0600);
    const int full = ::open("/dev/full", O_WRONLY);
    Writer writer{descriptor};
    const std::string block(200'000, 'x');
    writer.write(global("a"), block);
    ::dup2(full, descriptor);
    EXPECT_ERROR(file_full, [&] {
      for (int i = 0; i < more; ++i) writer.write(global("b")(i), block);
      writer.finish();
    }());
    ::close(descriptor);
    ::close(full);
  }
}

TEST(Writer, FailsIfItsOutputDoes) {
  EXPECT_ERROR(file_full, Writer{"/dev/full"}.finish());
  std::ostream broken{nullptr};
  EXPECT_ERROR(io, Writer{broken}.finish());
}

TEST(Writer, NamesWhatAFormatCannotHold) {
  const auto write_error_of = [](const Nodes& nodes, Format format) {
    return message_of([&] { text_of(nodes, {.format = format}); });
  };
  EXPECT_THAT(write_error_of({{"^a(1)", "x\ny"}}, Format::go),
              is_format_error("^a(1): ", "line feed"));
  EXPECT_THAT(write_error_of({{"^a(1)", "x\r"}}, Format::go),
              is_format_error("^a(1): ", "carriage return"));
  EXPECT_THAT(write_error_of({{"^a($C(1))", ""}}, Format::xml),
              is_format_error("^a($C(1)): ", "control"));
  EXPECT_THAT(write_error_of({{"^a(\"\")", ""}}, Format::json),
              is_format_error("^a(\"\"): ", "empty subscript"));
  EXPECT_THAT(write_error_of({{"^a", "\xFF"}}, Format::json), is_format_error("^a: ", "UTF-8"));
  EXPECT_THAT(write_error_of({{"^a(1)", ""}, {"^b", ""}, {"^a(2)", ""}}, Format::json),
              is_format_error("^a(2): ", "order"));
  EXPECT_THAT(write_error_of({{"x", ""}}, Format::zwr), HasSubstr("<FUNCTION>"));
  EXPECT_THAT(write_error_of({{"^|\"LAB\"|x", ""}}, Format::zwr), HasSubstr("<FUNCTION>"));
}

TEST(RealExports, LoadAsExpectedOrFailWithTheirCause) {
  REQUIRE_DATA(corpus(), "the corpus");
  const std::map<std::string, std::string> causes{
      {"Build.zwr", "Build.zwr:1:29: IEN is a variable"}, {"damaged.gof", "transfer as text"}};
  int loaded = 0;
  std::vector<fs::path> paths;
  for (const char* name : {"exports", "blocks"}) {
    paths.insert(paths.end(), fs::directory_iterator{*corpus() / name}, {});
  }
  for (const fs::path& path : paths) {
    if (path.extension() == ".expected" || path.extension() == ".tsv") continue;
    SCOPED_TRACE(path);
    Context m{Database::temporary()};
    const std::string failure = message_of([&] { load(m, {Source{path}}); });
    const fs::path expected = path.string() + ".expected";
    if (!fs::exists(expected)) {
      const auto cause = causes.find(path.filename());
      EXPECT_THAT(failure, is_format_error("", cause != causes.end() ? cause->second : ""));
      continue;
    }
    EXPECT_EQ(failure, "no failure");
    EXPECT_EQ(dumped(m, {.charset = Charset::m, .header = false}), read_file(expected));
    EXPECT_EQ(nodes_of(read_file(expected)), nodes_of(dumped(m)));
    ++loaded;
  }
  EXPECT_GE(loaded, 19);
}

TEST(Writer, NamesNamespaces) {
  for (const Format format : {Format::zwr, Format::go, Format::json, Format::jsonl}) {
    std::ostringstream stream;
    Writer writer{stream, {.format = format}};
    for (const char* name : {"USER", "", "LAB"}) {
      writer.set_namespace(name);
      writer.write(global("a")(1), name);
    }
    writer.finish();
    EXPECT_EQ(nodes_of(stream.str()),
              (Nodes{{"^|\"USER\"|a(1)", "USER"}, {"^a(1)", ""}, {"^|\"LAB\"|a(1)", "LAB"}}));
  }
  std::ostringstream stream;
  EXPECT_ERROR(format, Writer{stream, {.format = Format::xml}}.set_namespace("LAB"));
}

TEST(RealExports, QuoteWhatIsNoNumberInGtmAsMupipDoes) {
  Nodes nodes;
  for (const char* number :
       {"1234567890123456788", "1234567890123456789", "123456789012345678", "-1.234567890123456789",
        "-.123456789012345678", "1E19", "9E46", "1E47", "-1E47", "1E-43", "9E-44"}) {
    const Ref ref = global("id")(Number::parse(number));
    nodes.emplace_back(ref.str(), "");
    nodes.emplace_back(ref("a long subscript", Number::parse(number)).str(), "");
  }
  const std::string ours = text_of(nodes, {.charset = Charset::m});
  EXPECT_THAT(ours, HasSubstr("\n^id(\"1234567890123456789\")="));
  EXPECT_THAT(text_of(nodes), HasSubstr("\n^id(\"1234567890123456789\")="));
  EXPECT_EQ(nodes_of(ours), nodes);

  REQUIRE_PART(Gtm::installation(), "GT.M");
  const Scratch folder;
  const Gtm gtm;
  write_file(folder / "ours", ours);
  ASSERT_EQ(gtm.mupip({"load", folder / "ours"}).status, 0);
  ASSERT_EQ(gtm.mupip({"extract", "-format=zwr", folder / "theirs"}).status, 0);
  EXPECT_EQ(run({"bash", "-c", R"(diff <(tail -n +3 "$0" | sort) <(tail -n +3 "$1" | sort))",
                 folder / "ours", folder / "theirs"})
                .out,
            "");
}

TEST(RealExports, GoBothWaysWithGtm) {
  REQUIRE_PART(Gtm::installation(), "GT.M");
  std::string bytes;
  for (int code = 0; code < 256; ++code)
    bytes.append(code == '\n' ? 0 : 1, static_cast<char>(code));
  const Nodes nodes{{"^a", ""}, {"^a(-1.5,\"é€\")", "^x=\"😀\""}, {global("b")(bytes).str(), bytes}};
  const std::vector<std::tuple<Charset, Format, Charset>> cases{
      {Charset::m, Format::zwr, Charset::m},
      {Charset::utf8, Format::zwr, Charset::utf8},
      {Charset::m, Format::go, Charset::m},
      {Charset::m, Format::go, Charset::utf8}};
  for (const auto& [mode, format, charset] : cases) {
    const Scratch folder;
    const Gtm gtm{mode};
    const std::string flag = format == Format::go ? "-format=go" : "-format=zwr";
    write_file(folder / "ours", text_of(nodes, {.format = format, .charset = charset}));
    const Outcome loaded = gtm.mupip({"load", folder / "ours"});
    ASSERT_EQ(loaded.status, 0) << loaded.err;
    ASSERT_EQ(gtm.mupip({"extract", flag, folder / "theirs"}).status, 0);
    EXPECT_EQ(nodes_of(read_file(folder / "theirs")), nodes) << flag;
    ASSERT_EQ(gtm.mupip({"extract", "-format=bin", folder / "binary"}).status, 0);
    EXPECT_THAT(read_error_of(read_file(folder / "binary")),
                is_format_error("in:", "binary extract"));
  }
}

}  // namespace
}  // namespace caret::test
