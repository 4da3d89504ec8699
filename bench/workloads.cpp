#include "workloads.hpp"

namespace caret::bench {
namespace {

Target at_least(double factor) { return {Target::Kind::at_least, factor}; }
Target within(double factor) { return {Target::Kind::within, factor}; }

Workload beside_format_1(std::string_view name, std::string_view title, Task task) {
  return {name,
          title,
          Input::generated,
          {Engine::caret, task},
          {{{Engine::format_1, task}, within(1.25)}}};
}

}  // namespace

// clang-format off
const std::vector<Workload>& workloads() {
  using enum Engine;
  using enum Input;
  using enum Task;
  static const std::vector<Workload> all{
    {"descend", "descend, reading values", generated, {caret, descend},
      {{{gtm, descend}, at_least(20)}, {{format_1, descend}},
       {{lmdb, descend}, within(2)}, {{sqlite, descend}}}},
    {"children", "children", generated, {caret, children},
      {{{gtm, children}, at_least(4)}, {{format_1, children}},
       {{lmdb, children}, within(2.5)}, {{sqlite, children}}}},
    {"order", "order(), call by call", generated, {caret, order},
      {{{gtm, order}, at_least(2.3)}, {{format_1, order}}, {{lmdb, order}}, {{sqlite, order}}}},
    {"query", "query(), call by call", generated, {caret, query},
      {{{gtm, order}, at_least(1.5), "GT.M $ORDER"}, {{gtm, query}, {}, "GT.M $QUERY"},
       {{format_1, query}}, {{lmdb, query}}}},
    {"walk", "Recursive $ORDER and $DATA", generated, {caret, walk},
      {{{gtm, walk}}, {{format_1, walk}}}},
    {"get", "Random get", generated, {caret, get},
      {{{gtm, get}, at_least(1.9)}, {{format_1, get}},
       {{lmdb, get}, within(1.25)}, {{sqlite, get}}}},
    {"readers", "Random get, two processes", generated, {caret, get, 2},
      {{{caret, get}, at_least(1.8), "one process"}, {{gtm, get, 2}}}},

    {"set", "SET in order, in a transaction", generated, {caret, set},
      {{{gtm, set}, at_least(2.2), {}, 0.9}, {{format_1, set}},
       {{lmdb, set}, within(1.25)}, {{sqlite, set}}}},
    {"set-random", "SET at random, in a transaction", generated, {caret, set_random},
      {{{gtm, set_random}, at_least(1.8)}, {{format_1, set_random}},
       {{lmdb, set_random}, within(1.25)}, {{sqlite, set_random}}}},
    {"set-deferred", "SET, deferred", generated, {caret, set_deferred},
      {{{journal, set_deferred}, at_least(1.8)}, {{format_1, set_deferred}}}},
    {"increment", "$INCREMENT, deferred", generated, {caret, increment},
      {{{journal, increment}, at_least(1)}, {{format_1, increment}}}},
    {"set-durable", "SET, autocommit", generated, {caret, set_durable},
      {{{journal, set_durable}}, {{gtm, set_durable}, {}, "GT.M, not durable"},
       {{format_1, set_durable}}, {{lmdb, set_durable}}, {{sqlite, set_durable}}}},
    {"set-threads", "SET, autocommit, eight threads", generated, {caret, set_durable, 1, 8},
      {{{caret, set_durable}, {}, "one thread"}, {{lmdb, set_durable, 1, 8}}}},
    {"3n+1", "3n+1, deferred", generated, {caret, sequence},
      {{{journal, sequence}}, {{gtm, sequence}}, {{format_1, sequence}}}},
    {"3n+1-two", "3n+1, deferred, two processes", generated, {caret, sequence, 2},
      {{{journal, sequence, 2}, at_least(1)}, {{gtm, sequence, 2}}, {{format_1, sequence, 2}}}},
    {"records", "A new id and a SET, deferred, two processes", generated, {caret, records, 2},
      {{{journal, records, 2}, at_least(1.5)}}},

    {"app-locks", "M: LOCK, GET, SET, unlock", generated, {caret, locks},
      {{{journal, locks}, at_least(1.2)}}},
    {"app-locks-two", "M: LOCK and update, two processes", generated, {caret, locks, 2},
      {{{journal, locks, 2}, at_least(0.5)}}},
    {"app-hot-lock", "M: one hot lock, two processes", generated, {caret, hot_lock, 2},
      {{{journal, hot_lock, 2}, at_least(2)}}},
    {"app-transactions", "M: small transactions", generated, {caret, transactions},
      {{{journal, transactions}, at_least(1.3)}, {{sqlite, transactions}}}},
    {"app-transactions-two", "M: small transactions, two processes", generated, {caret, transactions, 2},
      {{{journal, transactions, 2}, at_least(1)}, {{sqlite, transactions, 2}}}},
    {"app-locks-durable", "M: LOCK, GET, SET, unlock, durable", generated, {caret, locks_durable},
      {{{journal, locks_durable}, {}, "GT.M, journal, not durable"}}},
    {"app-transactions-durable", "M: small transactions, durable", generated, {caret, transactions_durable},
      {{{journal, transactions_durable}}, {{sqlite, transactions_durable}}}},

    beside_format_1("update-1", "One scattered update per commit", update_1),
    beside_format_1("update-100", "100 scattered updates per commit", update_100),
    beside_format_1("update-10k", "10,000 scattered updates per commit", update_10k),
    beside_format_1("alternate", "Alternating get and SET, in a transaction", alternate),
    beside_format_1("backward", "descend, backward", backward),
    beside_format_1("kib-set", "SET of 1 KiB, in a transaction", set_kib),
    beside_format_1("kib-get", "Random get of 1 KiB", get_kib),
    beside_format_1("mib-set", "SET of 1 MiB, in a transaction", set_mib),
    beside_format_1("mib-get", "Random get of 1 MiB", get_mib),
    {"churn", "Random SETs and KILLs, 5,000 per commit", generated, {caret, churn},
      {{{format_1, churn}, within(1.25), {}, 1.25}}},
    {"kill", "KILL of all nodes", generated, {caret, kill}, {{{format_1, kill}}}},
    {"cold-descend", "descend, nothing cached", generated, {caret, cold_descend},
      {{{format_1, cold_descend}}}},
    {"cold-get", "Random get, nothing cached", generated, {caret, cold_get},
      {{{format_1, cold_get}}}},
    {"namespaces", "Get of one node, among 1,000 namespaces", generated, {caret, get_crowded},
      {{{caret, get_alone}, within(1.1), "one namespace"}}},

    {"history-set", "With history: SET in order, in a transaction", generated, {history, set},
      {{{caret, set}, within(1.6), "without"}}},
    {"history-random", "With history: SET at random, in a transaction", generated, {history, set_random},
      {{{caret, set_random}, within(1.6), "without"}}},
    {"history-durable", "With history: SET, autocommit", generated, {history, set_durable},
      {{{caret, set_durable}, within(1.6), "without"}}},
    {"history-deferred", "With history: SET, deferred", generated, {history, set_deferred},
      {{{caret, set_deferred}, within(1.6), "without"}, {{journal, set_deferred}, at_least(1), {}, 1}}},
    {"history-undo", "KILL of all nodes, and its undo", generated, {history, undo},
      {{{caret, set}, {}, "SET without history"}}},
    {"history-as-of", "A Snapshot of 10,000 changes ago, in ten times the data", generated,
      {history, as_of_10x}, {{{history, as_of}, within(1.5), "once"}}},
    {"history-update", "Updating a copy by 10,000 changes, in ten times the data", generated,
      {history, catch_up_10x}, {{{history, catch_up}, within(1.5), "once"}}},
    {"history-follow", "A durable SET, until another process has read it", generated,
      {history, followed}, {{{history, set_durable}, {}, "the SET alone"}}},

    {"lock", "LOCK and unlock", generated, {caret, lock},
      {{{gtm, lock}, at_least(1)}}},
    {"qsubscript", "$QSUBSCRIPT", generated, {caret, qsubscript},
      {{{gtm, qsubscript}, at_least(2)}}},
    {"qlength", "$QLENGTH", generated, {caret, qlength},
      {{{gtm, qlength}, at_least(2)}}},
    {"name", "$NAME", generated, {caret, name},
      {{{gtm, name}, at_least(1.6)}}},

    {"m-call", "M: a call of a trivial label from C++", generated, {caret, m_call},
      {{{gtm, m_call}, at_least(1), "GT.M's call-in"}}},
    {"m-pieces", "M: $ORDER loop with $PIECE", generated, {caret, m_pieces},
      {{{gtm, m_pieces}, at_least(1)}}},
    {"m-descend", "M: the $QUERY loop of ^DESCEND", generated, {caret, m_descend},
      {{{gtm, m_descend}, at_least(5)}}},
    {"m-index", "M: index rebuild, in a transaction", generated, {caret, m_index},
      {{{gtm, m_index}, at_least(1)}, {{gtm, m_index_lone}, {}, "GT.M, no transaction"}}},
    {"m-index-lone", "M: index rebuild, deferred", generated, {caret, m_index_lone},
      {{{gtm, m_index_lone}, at_least(1.1)}}},

    {"load", "caret load", either, {caret, load},
      {{{gtm, load}, at_least(3.5), "mupip load", 0.9}, {{format_1, load}},
       {{lmdb, load}}, {{sqlite, load}}}},
    {"dump", "caret dump", either, {caret, dump},
      {{{gtm, dump}, at_least(4), "mupip extract"}, {{format_1, dump}}}},
    {"dump-subtree", "caret dump of one subtree", either, {caret, dump_subtree},
      {{{caret, start}, within(1.5), "caret --version"}, {{gtm, dump_subtree}}}},
    {"load-10x", "caret load, ten times the data", either, {caret, load, 1, 1, 10},
      {{{caret, load}, within(1.2), "once"}}},
    {"dump-10x", "caret dump, ten times the data", either, {caret, dump, 1, 1, 10},
      {{{caret, dump}, within(1.2), "once"}}},

    {"table", "caret table", generated, {caret, table}, {{{caret, dump}, within(2), "caret dump"}}},
    {"browse", "caret browse: a page among ten times the nodes", generated, {caret, page_among_many},
      {{{caret, page_among_few}, within(1.1), "among 1,000"}}},

    {"sql-aggregate", "SQL: an aggregate over three columns", generated, {caret, sql_aggregate},
      {{{sqlite, sql_aggregate}, within(2.5)}}},
    {"sql-lookup", "SQL: a random lookup by key", generated, {caret, sql_lookup},
      {{{sqlite, sql_lookup}, within(2)}}},
    {"sql-join", "SQL: a join along a pointer to 1,000 entries", generated, {caret, sql_join_small},
      {{{sqlite, sql_join_small}, within(2)}}},
    {"sql-join-large", "SQL: a join along a pointer to a tenth as many entries", generated,
      {caret, sql_join_large}, {{{sqlite, sql_join_large}, within(2)}}},
    {"sql-join-back", "SQL: a join against a pointer, with no index", generated,
      {caret, sql_join_back}, {{{sqlite, sql_join_back}}}},
    {"sql-arrow", "SQL: all rows through Arrow, in ten times the data", generated,
      {caret, sql_arrow, 1, 1, 10}, {{{caret, sql_arrow}, within(1.2), "once"}}},
    {"sql-start", "SQL: the first query, with 3,000 files in the dictionary", generated,
      {caret, sql_start_3000}, {{{caret, sql_start}, {}, "3 files"}}},

    {"files-descend", "descend, on files", files, {caret, descend},
      {{{gtm, descend}}, {{format_1, descend}}, {{lmdb, descend}, within(3)}, {{sqlite, descend}}}},
    {"files-query", "query(), on files", files, {caret, query},
      {{{gtm, query}}, {{format_1, query}}}},
    {"files-walk", "Recursive $ORDER and $DATA, on files", files, {caret, walk},
      {{{gtm, walk}}, {{format_1, walk}}}},
    {"files-get", "Random get by name, on files", files, {caret, get},
      {{{gtm, get}}, {{format_1, get}}, {{lmdb, get}}, {{sqlite, get}}}},
    {"files-set", "Random SET by name, on files", files, {caret, set_random},
      {{{gtm, set_random}}, {{format_1, set_random}}, {{lmdb, set_random}}, {{sqlite, set_random}}}},

    {"postgres-descend", "descend, on PostgreSQL", either, {caret_server, descend},
      {{{copy, descend}, within(2), "COPY TO"}}},
    {"postgres-load", "caret load, on PostgreSQL", either, {caret_server, load},
      {{{copy, load}, within(2), "COPY FROM"}}},
    {"postgres-nested", "Nested children() in a Snapshot, on PostgreSQL", generated, {caret_server, nested},
      {{{copy, descend}, {}, "COPY TO"}}},
    {"postgres-gets", "Get in order in a Snapshot, on PostgreSQL", generated, {caret_server, get_in_order},
      {{{copy, descend}, {}, "COPY TO"}}},
    {"postgres-deferred", "SET, deferred, on PostgreSQL", generated, {caret_server, set_deferred},
      {{{copy, load}, {}, "COPY FROM"}}},
    {"postgres-counter", "$INCREMENT and SET, four processes, on PostgreSQL", generated,
      {caret_server, numbered, 4}, {{{copy, numbered, 4}, at_least(0.9), "SQL"}}},
    {"postgres-accounts", "Locked transactions, four processes, on PostgreSQL", generated,
      {caret_server, accounts, 4}, {{{copy, accounts, 4}, at_least(0.75), "SQL"}}},
  };
  return all;
}

const std::vector<Workload>& scale_workloads() {
  using enum Engine;
  using enum Input;
  using enum Task;
  static const std::vector<Workload> all{
    {"scale-set", "SET in order", generated, {caret, set}, {{{gtm, set}}, {{lmdb, set}}}},
    {"scale-descend", "descend", generated, {caret, descend}, {{{gtm, descend}}, {{lmdb, descend}}}},
    {"scale-get", "Random get", generated, {caret, get}, {{{gtm, get}}, {{lmdb, get}}}},
  };
  return all;
}
// clang-format on

}  // namespace caret::bench
