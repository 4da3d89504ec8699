// Declared tables, nodes(), the functions, and how queries run.
#include "sql/tables.hpp"

namespace caret::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class Queries : public SqlTables {};

TEST_F(Queries, DeclaredTables) {
  declare(R"(-- A node for each field.
table user ^u(#id)
  name  text     ^u(id,"name")
  born  horolog_date ^u(id,"born")
  tag   text     ^u(id,"list") item 2 piece 2 by "::"
  start text     ^u(id,"name") extract 1 2
  first text     ^u(id,"list") item 1 extract 1 1
  notes text     ^u(id,"notes") lines
TABLE by_name ^u("B",name,id)
  id integer references USER
table header ^u(id,0)
  second number piece 2
)");
  given(R"(^u(-1,"name")="Zoë"
^u(1,0)="a^2.5"
^u(1,"born")="60000,3600"
^u(1,"list")=$lb("李四","x::y")
^u(1,"notes",1,0)="line"
^u("B","Zoë",-1)=""
)");
  EXPECT_THAT(rows("select * from user"),
              ElementsAre("-1 'Zoë' - - 'Zo' - -", "1 - '2005-04-10 01:00:00' 'y' - '李' 'line'"));
  EXPECT_EQ(row("select * from by_name where name = 'Zoë'"), "'Zoë' -1");
  EXPECT_EQ(row("select * from header"), "1 2.5");
  EXPECT_EQ(row("select location from caret_tables('by_name')"), R"m('^u("B",,)')m");
  EXPECT_EQ(rows("select * from caret_tables('^u')").size(), 3U);
  EXPECT_THAT(rows("select table_name from caret_tables('^u(1,0)')"),
              ElementsAre("'header'", "'user'"));
  EXPECT_THAT(rows("select * from caret_tables('^us')"), ElementsAre());
}

TEST_F(Queries, AnErrorInADeclarationHasItsPlace) {
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"x text", "tables:1:1: expected a table"},
           {"table t ^t", "tables:1:11: a table needs a key"},
           {"table nodes ^t(id)", "tables:1:7: this table name is reserved"},
           {"table t ^t(id,ID)", "two keys are named ID"},
           {"table t ^t(id)\n x txt", "tables:2:4: expected a type: text,"},
           {"table t ^t(id)\n x text piece 0", "tables:2:15: expected a position"},
           {"table t ^t(id)\n x text ^u(id,1)",
            "tables:2:9: this must have the table's subscripts"},
           {"table t ^t(id)\n x text\n X text", "tables:3:2: the table already has this column"},
           {"table t ^t(id)\n x text references u", "t.x references u, which is not a table"}}) {
    declare(text);
    EXPECT_THAT(failure_of([&] { sql(); }), HasSubstr(message));
  }
}

TEST_F(Queries, NodesAndFunctions) {
  given(R"(^a(1,0)="x^02^.5"
^a(1,0,1)="deeper"
^a("k",0)=$lb("é",,$lb(7))
^a("k",1)="5"
)");
  EXPECT_THAT(rows("select *, s1, s3 from nodes('^a(,0)')"),
              ElementsAre("'^a(1,0)' 'x^02^.5' 1 -", R"m('^a("k",0)' [$lb("é",,$lb(7))] 'k' -)m"));
  EXPECT_EQ(row("select count(*) from nodes"), "4");
  EXPECT_EQ(row("select count(*) from nodes(null)"), "0");
  EXPECT_EQ(row("select b.value from nodes('^a(,1)') a, nodes('^a(\"' || a.s1 || '\",1)') b"), "5");
  EXPECT_EQ(
      row("select piece(value,'^',2), piece(value,'^',3), piece(value,'^',4), piece(value,'^',1,2),"
          " piece_count(value,'^'), list_item(value,1) from nodes('^a(#,0)')"),
      "'02' 0.5 - 'x^02' 3 -");
  EXPECT_EQ(row("select list_item(value,1), list_item(value,2), list_item(list_item(value,3),1), "
                "list_length(value),"
                " list_json(value), subscript(name,1), subscript(name,3), subscript_count(name) "
                "from nodes('^a(\"k\",0)')"),
            R"('é' - 7 3 '["é",null,[7]]' 'k' - 2)");
  EXPECT_EQ(row("select fileman_date(3070410.153), horolog_date(60000), fileman_date('x'), "
                "fileman_date(null)"),
            "'2007-04-10 15:30:00' '2005-04-10' 'x' -");
  EXPECT_THAT(failure_of([&] { rows("select piece('a', 2, '^')"); }),
              HasSubstr("piece(): a position must be"));
  EXPECT_ERROR(syntax, rows("select * from nodes('^a(x)')"));
}

TEST_F(Queries, NothingButAQueryRuns) {
  given_file("1", "T", {{".01", "NAME^F^^0;1"}});
  const std::string other = scratch_ / "other";
  for (const std::string& statement :
       Lines{"insert into t values (1, 'a')", "delete from t", "create table x(a)",
             "create temp view v as select 1", "attach '" + other + "' as o",
             "vacuum into '" + other + "'",
             "pragma temp_store_directory = '" + scratch_.path().string() + "'", "begin",
             "select * from pragma_database_list"}) {
    EXPECT_ERROR(protect, rows(statement)) << statement;
  }
  EXPECT_THAT(failure_of([&] { rows("select load_extension('" + other + "')"); }),
              HasSubstr("not authorized"));
  EXPECT_ERROR(syntax, rows("select 1; attach '" + other + "' as o"));
  EXPECT_ERROR(syntax, rows("select \"nmae\" from t"));
  EXPECT_TRUE(std::filesystem::is_empty(scratch_.path()));
  EXPECT_EQ(row("select count(*) from pragma_table_info('t')"), "2");
}

TEST_F(Queries, ParametersLimitsAndResults) {
  Query query = sql().query("select ?, :b union all select 1, 2; -- A comment.");
  EXPECT_THAT(query.parameters(), ElementsAre("", ":b"));
  EXPECT_ERROR(function, query.next());
  query.bind({std::string_view{}, Blob{"b"}});
  QueryResult result{query};
  EXPECT_FALSE(query.next());
  EXPECT_THAT(lines_of(result), ElementsAre("'' [b]", "1 2"));
  EXPECT_THAT(lines_of(QueryResult{result}), ElementsAre("'' [b]", "1 2"));
  query.set_limit(1);
  query.bind({1.5, {}});
  EXPECT_THAT(lines_of(query), ElementsAre("1.5 -"));
  EXPECT_EQ(Sql::statement_size("select ';' /* ; */; select 2;"), 19);
  EXPECT_EQ(Sql::statement_size("select ';"), 0);
}

TEST_F(Queries, ACancelledQueryEnds) {
  options_.cancelled = [] { return true; };
  EXPECT_ERROR(busy, rows("with recursive n(i) as (select 1 union all select i + 1 from n) select "
                          "count(*) from n"));
}

TEST_F(Queries, KeysAreSought) {
  given_file("1", "T", {{".01", "NAME^F^^0;1"}, {"1", "M^1.1^^1;0"}, {"2", "P^P1^F1(^0;2"}});
  given("^DD(1.1,.01,0)=\"M^F^^0;1\"\n");
  const auto plan = [&](const std::string& query) {
    return testing::PrintToString(rows("explain query plan " + query));
  };
  EXPECT_THAT(plan("select * from t where ien = 1"), HasSubstr(":key'"));
  EXPECT_THAT(plan("select * from t where ien between 1 and 2"), HasSubstr(":key range'"));
  EXPECT_THAT(plan("select * from t__m where t_ien = 1"), HasSubstr(":key prefix'"));
  EXPECT_THAT(plan("select * from t b join t a on a.p = b.ien where b.name = 'x'"),
              HasSubstr(":key'"));
}

TEST_F(Queries, LongFractionalKeysAreFoundInLists) {
  given_file("1", "T", {{".01", "NAME^F^^0;1"}, {"1", "M^1.1^^1;0"}, {"2", "N^N^^0;2"}});
  given(R"(^DD(1.1,.01,0)="M^F^^0;1"
^F1(0,0)="not an entry"
^F1(1.5,0)="short^007"
^F1(1.5,1,1,0)="first"
^F1(1.5,1,2,0)="second"
^F1(3141225.1234567891,0)="long"
)");
  EXPECT_THAT(rows("select name from t where ien in ('3141225.1234567891', 1.5, 1e-300)"),
              ElementsAre("'short'", "'long'"));
  EXPECT_EQ(row("select name from t where ien = '3141225.1234567891' or ien = 9"), "'long'");
  EXPECT_EQ(row("select m from t__m where t_ien = 1.5 and ien = 2"), "'second'");
  EXPECT_EQ(row("select m from t__m where t_ien = 1.5 and ien < 2"), "'first'");
  EXPECT_EQ(row("select name from t where n = '7'"), "'short'");
}

TEST_F(Queries, AnIndexServesOnlyTheArgumentThatItWasBuiltFor) {
  given_file("1", "A", {{".01", "NAME^F^^0;1"}, {"1", "X^F^^0;2"}, {"2", "Y^F^^0;3"}});
  given_file("2", "B", {{".01", "NAME^F^^0;1"}});
  Query query = sql().query(
      "with n(i) as (values (1), (2), (3), (4), (5), (6), (7)) select count(*) from n "
      "cross join caret_columns(?) on position = i");
  for (const auto& [table, count] : {std::pair{"a", "4"}, {"b", "2"}, {"a", "4"}}) {
    query.bind({std::string_view{table}});
    EXPECT_THAT(lines_of(query), ElementsAre(count));
  }
}

// A scan asks whether it is cancelled at a fixed interval of work, so the calls measure the work.
TEST_F(Queries, NoJoinIsQuadratic) {
  constexpr int entries = 3000;
  given_file("1", "T",
             {{".01", "NAME^F^^0;1"},
              {"1", "P^P1^F1(^0;2"},
              {"2", "KIND^F^^0;3"},
              {"3", "UNUSED^F^^0;4"}});
  m_.transaction([&] {
    for (int i = 1; i <= entries; ++i)
      m_.set(global("F1")(i, 0),
             'n' + std::to_string(i) + '^' + std::to_string(entries + 1 - i) + "^k");
  });
  int checks = 0;
  options_.cancelled = [&] { return ++checks > 20; };
  for (const std::string join :
       {"t a join t b on a.p = b.ien where a.kind = 'k'",
        "t a join t b on a.p = b.ien where b.kind = 'k'", "t b left join t a on a.p = b.ien",
        "t a join t b on a.name = b.name and a.kind = b.kind", "t a join t b on a.p_text = b.name",
        "t a where exists (select 1 from t b where b.p = a.ien)",
        "t a where not exists (select 1 from t b where b.p = a.p and b.ien > a.ien)",
        "t a join t b on a.name is b.name and a.unused is b.unused",
        "t a join t b on b.name = upper(a.name) collate nocase",
        "t a, t b, t c where a.kind = 'k' and c.kind = 'k' and a.name = b.name and b.p = c.p",
        "nodes('^F1(,0)') a join nodes('^F1(,0)') b on a.s1 = b.s1"}) {
    checks = 0;
    EXPECT_EQ(row("select count(*) from " + join), std::to_string(entries)) << join;
  }
  checks = 0;
  EXPECT_ERROR(busy, rows("select count(*) from t a join t b on a.p + 0 = b.ien + 0"));
}

class SqlOnEngine : public OnEngine {};
INSTANTIATE_ON_ENGINES(SqlOnEngine);

TEST_P(SqlOnEngine, ReadsOneSnapshotOrTheOpenTransaction) {
  Context m{open()};
  load(m, {Source{CARET_SOURCE_DIR "/docs/samples/fileman.zwr"}});
  const std::string query =
      "select v.name, vaccine_text, length(notes), reaction from vaccine v join vaccination s on "
      "s.vaccine = v.ien"
      " join vaccination__reaction r on vaccination_ien = s.ien";
  {
    Sql sql{m};
    Context{open()}.set(global("ZVAC")(1, 0), "FLU");
    EXPECT_THAT(lines_of(sql.query(query)), ElementsAre("'INFLUENZA' 'INFLUENZA' 24 'FEVER'",
                                                        "'INFLUENZA' 'INFLUENZA' 24 'SORE ARM'"));
  }
  const Transaction transaction{m};
  m.kill(global("ZSHOT")(1, 1, 1));
  EXPECT_THAT(lines_of(Sql{m}.query(query)), ElementsAre("'FLU' 'FLU' 24 'SORE ARM'"));
}

TEST_F(Queries, MappedGlobalsAreRead) {
  given_file("1", "T", {{".01", "NAME^F^^0;1"}});
  m_.catalog().create_namespace("DATA");
  m_.catalog().map("USER", "F1", "DATA");
  m_.set(global("F1").in("DATA")(1, 0), "mapped");
  EXPECT_EQ(row("select name from t"), "'mapped'");
  m_.set_namespace("DATA");
  EXPECT_THAT(sql().tables(), IsEmpty());
}

}  // namespace
}  // namespace caret::test
