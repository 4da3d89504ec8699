// Dumping by patterns, opening an export, and the names of formats.
#include <caret/formats.hpp>
#include <caret/table.hpp>
#include <sstream>

#include "support/support.hpp"

namespace caret::test {
namespace {

class DumpByPatterns : public testing::Test {
 protected:
  DumpByPatterns() {
    m.catalog().create_namespace("LAB");
    m.set(global("a")(1), "one");
    m.set(global("a")(1, 2), "two");
    m.set(global("b"), "user");
    m.set(global("b").in("LAB"), "lab");
  }

  std::string text(const std::vector<Pattern>& patterns, const DumpOptions& options = {}) {
    std::ostringstream out;
    Writer writer{out, {.header = false}};
    dump(m, writer, patterns, options);
    return out.str();
  }

  Scratch scratch;
  Context m{Database::temporary()};
};

TEST_F(DumpByPatterns, SelectsAndLimits) {
  EXPECT_EQ(text({"^a(1)"}), "^a(1)=\"one\"\n^a(1,2)=\"two\"\n");
  EXPECT_EQ(text({"^a(1)"}, {.selection = {.exact = true}}), "^a(1)=\"one\"\n");
  EXPECT_EQ(text({}, {.selection = {.direction = Direction::backward}, .limit = 1}),
            "^b=\"user\"\n");
  EXPECT_EQ(text({}, {.limit = 0}), "");
}

TEST_F(DumpByPatterns, HoldsOneNamespaceUnlessAskedForAll) {
  EXPECT_EQ(text({R"(^|"lab"|b)", "^absent"}), "^b=\"lab\"\n");
  try {
    text({R"(^|"LAB"|b)", "^a"});
    ADD_FAILURE() << "two namespaces were mixed";
  } catch (const Error& error) {
    EXPECT_EQ(error.code(), Errc::function);
    EXPECT_EQ(error.remedy(), Remedy::all_namespaces);
    EXPECT_THAT(error.cause(), testing::EndsWith("plain references, which are all that XML has"));
    EXPECT_THAT(error.what(),
                testing::EndsWith("; use DumpOptions::all_namespaces to dump them all"));
  }
}

TEST_F(DumpByPatterns, AllNamespacesIncludeWhatAMappingHides) {
  m.catalog().map("USER", "b", "LAB");
  EXPECT_EQ(text({"^b"}, {.all_namespaces = true}), "^|\"USER\"|b=\"user\"\n^|\"LAB\"|b=\"lab\"\n");
  EXPECT_EQ(m.get(global("b")), "lab");
}

TEST_F(DumpByPatterns, AFileOpensAsADatabaseAndSurvivesATypo) {
  const std::string file = scratch / "out.xml";
  EXPECT_EQ(dump(m, file, {"^a"}, {.format = format_for(file)}), 2U);
  EXPECT_ERROR(exists, dump(m, file, {"^typo"}, {}));
  ASSERT_TRUE(is_export(file));
  Context opened{open_export(Source{file}, {}, "OLD"), {.name_space = "OLD"}};
  EXPECT_EQ(opened.get(global("a")(1, 2)), "two");
}

TEST_F(DumpByPatterns, NoWriterReplacesADatabase) {
  const std::filesystem::path file = scratch / "other.caret";
  Context{Database::open(file)}.set(global("kept"), "1");
  EXPECT_ERROR(exists, Writer{file}.finish());
  Table table{m, "^a()"};
  EXPECT_ERROR(exists, write_table(table, file));
  EXPECT_EQ(Context{Database::open(file)}.get(global("kept")), "1");
}

TEST_F(DumpByPatterns, NeverReplacesTheExportThatItReads) {
  const std::string file = scratch / "out.zwr";
  dump(m, file, {}, {});
  const std::string before = read_file(file);
  std::filesystem::create_symlink(file, scratch / "link");
  Context opened{open_export(Source{file})};
  EXPECT_ERROR(exists, dump(opened, file, {"^b"}, {}));
  EXPECT_ERROR(exists, dump(opened, scratch / "link", {"^b"}, {}));
  EXPECT_EQ(read_file(file), before);
  EXPECT_EQ(dump(opened, scratch / "other.zwr", {"^b"}, {}), 1U);
  Context folder{open_export(Source{scratch.path()})};
  EXPECT_ERROR(exists, dump(folder, scratch.path(), {}, {}));
}

TEST_F(DumpByPatterns, NeverReplacesTheDamagedFileThatItReads) {
  const std::string file = scratch / "damaged";
  Context{Database::open(file)}.set(global("a"), 1);
  std::filesystem::remove(file + "-lock");
  Context salvaged{Database::salvage(file).database};
  write_file(file, read_file(file).replace(0, 8192, 8192, '\0'));
  ASSERT_FALSE(belongs_to_database(file));
  EXPECT_ERROR(exists, dump(salvaged, file, {}, {}));
}

TEST(Locations, AnEmptyFileIsAnExportOnlyToReadAndWithoutALockFile) {
  const Scratch scratch;
  const std::string empty = scratch / "empty";
  write_file(empty, "");
  EXPECT_FALSE(is_export(empty));
  EXPECT_TRUE(is_export(empty, {.read_only = true}));
  write_file(empty + "-lock", "");
  EXPECT_FALSE(is_export(empty, {.read_only = true}));

  const std::string path = scratch / "db";
  EXPECT_FALSE(is_export(path));
  const Database database = Database::open(path);
  EXPECT_FALSE(is_export(path));
  EXPECT_TRUE(belongs_to_database(path + "-lock"));
  EXPECT_TRUE(is_export(scratch.path()));
}

TEST(Locations, AFileWithZeroedHeadersAndItsLockFileAreStillADatabase) {
  const Scratch scratch;
  const std::string path = scratch / "db";
  Context{Database::open(path)}.set(global("a"), 1);
  EXPECT_FALSE(is_export(path + "-lock"));
  EXPECT_ERROR(busy, Database::temporary().backup(path + "-lock", {.overwrite = true}));
  write_file(path, read_file(path).replace(0, 8192, 8192, '\0'));
  EXPECT_FALSE(is_export(path));
  EXPECT_EQ(Database::diagnose(path).remedy, Remedy::salvage);
}

TEST(FormatNames, RoundTripAndFollowTheSuffix) {
  for (const char* name : {"zwr", "go", "xml", "json", "jsonl", "block"}) {
    EXPECT_EQ(format_name(parse_format(name)), name);
  }
  for (const char* name : {"utf-8", "m"}) EXPECT_EQ(charset_name(parse_charset(name)), name);
  EXPECT_ERROR(function, parse_format("csv"));
  EXPECT_EQ(format_for("a.b/x.JSONL"), Format::jsonl);
  EXPECT_EQ(format_for("x.txt"), Format::zwr);
  EXPECT_EQ(format_for("xml"), Format::zwr);
  EXPECT_ERROR(function, format_for("x.zwr.gz"));
  EXPECT_ERROR(function, check_encoding("klingon"));
}

}  // namespace
}  // namespace caret::test
