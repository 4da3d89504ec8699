#include "storage/lmdb/status.hpp"

#include <caret/error.hpp>

#include "base/remedy.hpp"
#include "system/failure.hpp"

namespace caret::storage::lmdb {
namespace {

struct Explanation {
  Errc code;
  const char* cause;
  Remedy remedy = Remedy::none;
};

Explanation explain(int status) {
  switch (status) {
    case MDB_MAP_FULL:
    case MDB_MAP_RESIZED:
      return {
          Errc::file_full,
          "it has outgrown the max_size that it was opened with, or the address space that this "
          "process could reserve (see ulimit -v): raise that limit and open it again"};
    case MDB_READERS_FULL:
      return {Errc::busy, "too many Contexts and ranges are reading it at once"};
    case MDB_TXN_FULL:
      return {Errc::store, "nested transactions have changed more than the limit of 512 MiB"};
    case MDB_BAD_TXN:
      return {Errc::command,
              "cannot continue this transaction after an earlier failure: roll it back"};
    case MDB_PANIC:
      return {Errc::io, "a commit failed at its last step: open the database again"};
    case MDB_INVALID:
    case MDB_INCOMPATIBLE:
    case MDB_VERSION_MISMATCH:
      return {Errc::damaged, "not a CaretDB database, or its lock file is another program's"};
    case MDB_CORRUPTED:
    case MDB_PAGE_NOTFOUND:
      return {Errc::damaged, "the file is damaged", Remedy::salvage};
    case MDB_PAGE_FULL:
      return {Errc::store,
              "format 1 cannot index this mix of very short and very long keys, though the file is "
              "intact",
              Remedy::upgrade};
    default:
      return {Errc::store,
              "the storage engine reported an unexpected error, which does not necessarily mean "
              "that the file is damaged"};
  }
}

}  // namespace

void fail(int status, std::string_view path) {
  if (status > 0) os::fail(status, path);
  const auto [code, cause, remedy] = explain(status);
  throw RemediableError{code, excerpt(path) + ": " + cause, remedy};
}

void throw_foreign_commit(std::string_view path) {
  throw Error{
      Errc::conflict,
      excerpt(path) + " was changed during this transaction by a program that is not CaretDB"};
}

}  // namespace caret::storage::lmdb
