// Backup, check, compaction, salvage and copy.
#include "base/remedy.hpp"
#include "c/bridge.hpp"

namespace caret::c {
namespace {

BackupOptions backup_options(std::uint32_t flags) {
  check_flags(flags, CARET_OVERWRITE);
  return {.overwrite = flags != 0};
}

}  // namespace

CARET_C_BEGIN

caret_status caret_backup(const caret_database* database, const char* to, uint32_t flags) {
  return catch_errors(
      [&] { required(database, "database").database.backup(to_file(to), backup_options(flags)); });
}

caret_status caret_backup_as_of(const caret_database* database, uint64_t commit, const char* to,
                                uint32_t flags) {
  return catch_errors([&] {
    required(database, "database")
        .database.backup_as_of(commit, to_file(to), backup_options(flags));
  });
}

caret_status caret_check(const char* location, caret_check_report* report, caret_buffer* problems) {
  return catch_errors([&] {
    const auto [found, remedy] = Database::diagnose(&required(location, "location"));
    if (report != nullptr) *report = {found.namespaces, found.nodes, found.format};
    if (problems != nullptr) store_lines(problems, found.problems);
    if (found.problems.empty()) return;
    throw RemediableError{Errc::damaged, "the check failed: " + found.problems.front(), remedy};
  });
}

caret_status caret_compact(const char* location) {
  return catch_errors([&] { Database::compact(&required(location, "location")); });
}

caret_status caret_salvage(const char* damaged, const char* to, uint32_t flags, caret_buffer* lost,
                           int* verified) {
  return catch_errors([&] {
    const Salvage salvage =
        Database::salvage_to(&required(damaged, "damaged"), to_file(to), backup_options(flags));
    if (lost != nullptr) store_lines(lost, salvage.lost);
    if (verified != nullptr) *verified = salvage.verified ? 1 : 0;
  });
}

caret_status caret_copy(caret_context* to, const caret_database* from, uint32_t flags,
                        uint64_t* nodes) {
  return with_context(to, [&](Context& m) {
    check_flags(flags, CARET_UPDATE);
    const Copied copied = m.copy_from(required(from, "from").database, {.update = flags != 0});
    if (nodes != nullptr) *nodes = copied.nodes;
  });
}

CARET_C_END
}  // namespace caret::c
