// libpq is loaded with dlopen() when the first URL is opened. Linking it would add about thirty
// libraries and 10 ms to the startup of every program, even one that only opens files.
#pragma once

#include <libpq-fe.h>

namespace caret::storage::postgres {

class Libpq {
  /// Throws Errc::unimplemented if the library is missing or too old to have this function.
  static void* find(const char* name);

 public:
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name to declare.
#define CARET_LOAD(name) decltype(&::name) name = reinterpret_cast<decltype(&::name)>(find(#name))
  CARET_LOAD(PQbackendPID);
  CARET_LOAD(PQcancel);
  CARET_LOAD(PQclear);
  CARET_LOAD(PQconnectdbParams);
  CARET_LOAD(PQconninfoFree);
  CARET_LOAD(PQconninfoParse);
  CARET_LOAD(PQconsumeInput);
  CARET_LOAD(PQenterPipelineMode);
  CARET_LOAD(PQerrorMessage);
  CARET_LOAD(PQexitPipelineMode);
  CARET_LOAD(PQfinish);
  CARET_LOAD(PQfreeCancel);
  CARET_LOAD(PQfreemem);
  CARET_LOAD(PQgetCancel);
  CARET_LOAD(PQgetisnull);
  CARET_LOAD(PQgetlength);
  CARET_LOAD(PQgetResult);
  CARET_LOAD(PQgetvalue);
  CARET_LOAD(PQisBusy);
  CARET_LOAD(PQnotifies);
  CARET_LOAD(PQntuples);
  CARET_LOAD(PQparameterStatus);
  CARET_LOAD(PQpipelineSync);
  CARET_LOAD(PQputCopyData);
  CARET_LOAD(PQputCopyEnd);
  CARET_LOAD(PQresultErrorField);
  CARET_LOAD(PQresultErrorMessage);
  CARET_LOAD(PQresultStatus);
  CARET_LOAD(PQsendFlushRequest);
  CARET_LOAD(PQsendPrepare);
  CARET_LOAD(PQsendQuery);
  CARET_LOAD(PQsendQueryPrepared);
  CARET_LOAD(PQserverVersion);
  CARET_LOAD(PQsetNoticeReceiver);
  CARET_LOAD(PQsocket);
  CARET_LOAD(PQstatus);
  CARET_LOAD(PQtransactionStatus);
#undef CARET_LOAD
};

inline const Libpq& pq() {
  static const Libpq functions;
  return functions;
}

}  // namespace caret::storage::postgres
