// Tests of folders, archives and compressed files, as the standard tools create them.
#include <fcntl.h>

#include "block_file.hpp"
#include "exports.hpp"
#include "formats/unpack/archive.hpp"
#include "system/stream_io.hpp"

namespace caret::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class Packed : public testing::Test {
 protected:
  void SetUp() override {
    REQUIRE_PART(run({"bash", "-c", "type tar zip xz bzip2 zstd"}).status == 0,
                 "zip, xz, bzip2 or zstd");
    sh(R"(mkdir -p in/b; cd in; echo ^a=1 >a.zwr; echo '{"^a":2}' >b/é; echo ^a=3 | gzip >c.gz)");
  }

  std::string sh(const std::string& script) const {
    const Outcome outcome = run({"bash", "-ec", "cd \"$0\"; " + script, folder.path()});
    EXPECT_EQ(outcome.status, 0) << script << outcome.err;
    return outcome.out;
  }

  /// Returns the file's values concatenated in order, or the error message if reading fails.
  std::string values_in(const std::string& name) {
    std::string values;
    notices.clear();
    const std::string failure = message_of([&] {
      read(Source{folder / name},
           [&](const Ref& /*ref*/, std::string_view value) { values += value; },
           {.notice = [&](std::string_view line) { notices += line; }});
    });
    return failure == "no failure" ? values : failure;
  }

  const Nodes three{{"^a", "1"}, {"^a", "2"}, {"^a", "3"}};
  Scratch folder;
  std::string notices;
};

TEST_F(Packed, MembersAreReadInNameOrder) {
  EXPECT_EQ(values_in("in"), "123");
  for (const std::string command :
       {"tar c", "tar cz", "tar cJ", "tar cj", "tar c --zstd", "tar c --format=v7",
        "tar c --format=pax", "zip -qr -", "zip -0qr -"}) {
    SCOPED_TRACE(command);
    sh("cd in; " + command + " c.gz b a.zwr | cat >../out; gzip <../out >../wrapped");
    EXPECT_EQ(values_in("out"), "123");
    EXPECT_EQ(notices, "");
    EXPECT_EQ(values_in("wrapped"), "123");
    EXPECT_EQ(notices, "");
    EXPECT_EQ(nodes_of(read_file(folder / "out")), three);
  }
  sh("cd in; cmake -E tar cf ../out --format=7zip c.gz a.zwr");
  EXPECT_EQ(values_in("out"), "13");
  EXPECT_EQ(nodes_of(sh("cd in; tar c c.gz; tar c ./b a.zwr")), three);
}

TEST_F(Packed, OnlyTheLastVersionOfAMemberIsRead) {
  sh(R"(cd in; tar cf ../out a.zwr c.gz; echo ^a=4 >a.zwr; tar rf ../out ./a.zwr)");
  EXPECT_EQ(values_in("out"), "43");
  EXPECT_THAT(notices, HasSubstr("out/a.zwr: the archive has a later version"));
  sh(R"(cd in; rm a.zwr; mkdir a.zwr; tar rf ../out a.zwr)");
  EXPECT_EQ(values_in("out"), "3");
}

TEST_F(Packed, AHardLinkKeepsTheContentThatItNames) {
  sh("cd in; tar cf ../out a.zwr c.gz a.zwr");
  EXPECT_EQ(values_in("out"), "13");
  EXPECT_EQ(notices, "");
  sh("cd in; ln a.zwr b.zwr; tar cf ../out a.zwr b.zwr; rm a.zwr; echo ^d=4 >a.zwr; tar rf ../out "
     "a.zwr");
  EXPECT_EQ(values_in("out"), "14");
}

TEST_F(Packed, SaysWhyAMemberCannotBeRead) {
  REQUIRE_PART(run({"bash", "-c", "type 7zz"}).status == 0, "7zip");
  for (const auto& [options, cause] : Nodes{{"-t7z -pword -mhe", "it is encrypted"},
                                            {"-t7z -pword", "it is encrypted"},
                                            {"-t7z -m0=Deflate64", "Deflate64"},
                                            {"-tzip -mm=Deflate64", "Deflate64"}}) {
    sh("seq -f '^a(%g)=1' 99 >long.zwr; rm -f out.x; 7zz a " + options + " out.x long.zwr");
    EXPECT_THAT(values_in("out.x"), AllOf(HasSubstr(cause), testing::Not(HasSubstr("damaged"))));
  }
  sh("echo ^a=5 | 7zz a -sia.zwr piped.7z; 7zz a -v500b -m0=Copy split.7z long.zwr");
  EXPECT_EQ(values_in("piped.7z"), "5");
  EXPECT_THAT(values_in("split.7z.001"), HasSubstr("one volume of a split archive"));
  sh("cd in; cp a.zwr d_; zip -q ../out.zip c.gz d_; sed -i s,d_,d/,g ../out.zip");
  EXPECT_EQ(values_in("out.zip"), "3");
  EXPECT_THAT(notices, HasSubstr("out.zip/d: it has content but is marked as a folder"));
  sh("mkdir xl; echo '<workbook/>' >xl/workbook.xml; zip -qr out.xlsx xl");
  EXPECT_THAT(values_in("out.xlsx"), HasSubstr("save the sheet as CSV"));
}

TEST_F(Packed, RereadsAnArchiveWhenTheBufferLimitIsReached) {
  sh("for i in 5 9 1 8 2 7 3 6 4; do echo -n $i >$i; tar rf out $i; done; gzip out");
  const os::UniqueFd file{::open((folder / "out.gz").c_str(), O_RDONLY)};
  formats::SeekableInput input{file.get(), std::filesystem::file_size(folder / "out.gz"), "out"};
  formats::Archive archive{input, formats::Container::tar, /*compressed=*/true};
  for (const std::uint64_t max_buffered_bytes : {0U, 2U, 9U}) {
    std::string contents;
    archive.visit(
        [&](const auto& /*member*/, formats::Buffer::Fill fill) {
          contents += formats::Buffer{std::move(fill)}.peek(2);
        },
        max_buffered_bytes);
    EXPECT_EQ(contents, "123456789");
  }
}

TEST_F(Packed, DecompressesAndDetectsDamage) {
  for (const std::string tool : {"xz", "bzip2", "zstd"}) {
    SCOPED_TRACE(tool);
    EXPECT_EQ(value_of(sh(replaced("echo -n ^a=1 | @; echo 2 | @", "@", tool))), "12");
    EXPECT_EQ(nodes_of(sh(tool + " </dev/null")), Nodes{});
    EXPECT_THAT(read_error_of(sh("cat in/a.zwr" + repeated('|' + tool, 5))),
                is_format_error("in:", "nested"));
    std::string bytes = sh(tool + " <in/a.zwr");
    for (std::size_t size = 14; size < bytes.size(); ++size) {
      EXPECT_THAT(read_error_of(bytes.substr(0, size)), is_format_error("in:", "truncated"))
          << size;
    }
    // A second stream that is truncated near its start, or whose signature is damaged.
    EXPECT_THAT(read_error_of(bytes + bytes.substr(0, 9)), is_format_error("in:", "truncated"));
    EXPECT_THAT(read_error_of((bytes + 'x').append(bytes, 1)), is_format_error("in:", "damaged"));
    EXPECT_THAT(read_error_of(sh(tool + " </dev/null; echo x").append(bytes)),
                is_format_error("in:", "damaged"));
    ++bytes[bytes.size() / 2];
    EXPECT_THAT(read_error_of(bytes), is_format_error("in:", "damaged"));
  }
}

TEST_F(Packed, RejectsADamagedArchive) {
  const std::string tar = sh("cd in; tar c a.zwr c.gz");
  for (const std::size_t size : {515U, 1024U, 1200U, 2048U}) {
    EXPECT_THAT(read_error_of(tar.substr(0, size)), is_format_error("in", "truncated")) << size;
  }
  const std::string zip = sh("cd in; zip -0q ../out.zip a.zwr; cat ../out.zip");
  EXPECT_THAT(read_error_of(zip.substr(0, zip.size() - 30)), is_format_error("in:", "truncated"));
  EXPECT_THAT(read_error_of(replaced(zip, "^a=1", "^a=2")),
              is_format_error("in/a.zwr:", "damaged"));
  EXPECT_THAT(read_error_of(sh("zip -qP word - in/a.zwr | cat")),
              is_format_error("in/in/a.zwr:", "encrypted"));
  std::string deflate64 = zip;
  // Set the compression method to 9, in both the local header and the central directory.
  deflate64[8] = deflate64[zip.find("PK\1\2") + 10] = 9;
  EXPECT_THAT(read_error_of(deflate64), is_format_error("in/a.zwr:", "unpack it"));
  EXPECT_THAT(read_error_of(sh("cat in/a.zwr | zstd --long=31")),
              is_format_error("in:", "unpack it"));
}

TEST_F(Packed, SkipsAndCountsFilesThatAreNotExports) {
  const Nodes others{{"README.md", "# Data\nConvert to ZWR\n```\n^a=9\n```\n"},
                     {"NOTES", "^DIC is the list of files.\n"},
                     {"EN.m", "EN ; routine\n S ^a=9\n Q\n"},
                     {"setup", "set ^a=9\ndo ^EN\n"},
                     {"config", "a=9\nb=9\n"},
                     {"log", "Started\n2024-01-01 12:30:00\nDone\n"},
                     {"package.json", R"({"name": "global", "value": 9})"},
                     {"pom.xml", "<?xml version='1.0'?><project/>"},
                     {"Class.xml", "<Export><Class/></Export>"},
                     {"all.ro", "Cache^INT^~Format=Cache.S~\n%RO on 24 Feb 2014\nEN^INT\n"},
                     {"logo.png", {"\x89PNG\r\n\x1A\n\0\0", 10}},
                     {"._a.zwr", {"\0\5\x16\7", 4}},
                     {"empty", ""}};
  for (const auto& [name, text] : others) write_file(folder / ("in/" + name), text);
  write_file(folder / "in/d", BlockFile{}.global("a").block({{{}, "4"}}).finished());
  sh("cd in; mkdir .svn; cp a.zwr .svn; ln -s . loop; ln -s nowhere lost; tar cf ../out .");
  for (const char* name : {"in", "in/", "out"}) {
    EXPECT_EQ(values_in(name), "1234");
    EXPECT_THAT(notices, HasSubstr("skipped 16 files that are not exports: ._a.zwr, .svn/a.zwr, "));
  }
  EXPECT_THAT(read_error_of("PK\5\6" + std::string(18, '\0')),
              is_format_error("in:", "holds no exports"));
  sh("mkdir none; cp in/README.md none");
  EXPECT_THAT(values_in("none"), is_format_error("", "holds no exports, only 1 file"));
}

TEST_F(Packed, ErrorNamesTheMalformedMember) {
  for (const auto& [name, text] : Nodes{{"x", "^a=1\n^b=\"open\n"},
                                        {"x", "^a(1=5\n"},
                                        {"x", m_header + "garbage\n"},
                                        {"x", "<Export><Global>"},
                                        {"x", R"({"global":"a","value":)"},
                                        {"x", {"d\0GDS BINARY EXTRACT LEVEL 6", 28}},
                                        {"x.ZWR", "garbage\n"}}) {
    write_file(folder / ("in/b/" + name), text);
    sh("zip -qr - in >out");
    EXPECT_THAT(values_in("in"), is_format_error("", "/in/b/" + name + ':')) << text;
    EXPECT_THAT(values_in("out"), is_format_error("", "/out/in/b/" + name + ':')) << text;
    sh("rm in/b/" + name);
  }
}

TEST_F(Packed, ArchivesNestFourDeep) {
  sh("tar cJf 1 in; zip -q - 1 >2; tar czf 3 2; zip -q - 3 >4; tar cf 5 4");
  EXPECT_EQ(values_in("4"), "123");
  EXPECT_THAT(values_in("5"),
              is_format_error("", "5/4/3/2/1: archives are nested more than 4 deep"));
}

TEST_F(Packed, LoadErrorNamesTheMemberAndProgressSpansSources) {
  sh(R"(echo '^a("")=1' >in/d; tar czf out in)");
  Context m{Database::temporary()};
  const std::vector sources{Source{folder / "in/b"}, Source{folder / "out"}};
  EXPECT_THAT(message_of([&] { load(m, sources); }),
              AllOf(HasSubstr("<SUBSCRIPT>"), HasSubstr("out/in/d:1:1")));
  EXPECT_EQ(dumped(m), "");
  m.catalog().set_null_subscripts(true);
  std::uint64_t bytes_read = 0;
  EXPECT_EQ(load(m, sources, {.progress = [&](std::uint64_t bytes) { bytes_read = bytes; }}), 5U);
  EXPECT_EQ(bytes_read, 9 + std::filesystem::file_size(folder / "out"));
}

}  // namespace
}  // namespace caret::test
