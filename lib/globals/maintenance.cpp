// The operations of Database on a whole file: check, compact, upgrade and remove.
#include <caret/database.hpp>
#include <caret/error.hpp>
#include <caret/location.hpp>

#include "globals/inspection.hpp"
#include "storage/core/damage.hpp"
#include "storage/lmdb/backup.hpp"
#include "storage/lmdb/engine.hpp"

namespace caret {
namespace {

/// A server manages its own pages, so only the catalog and the nodes are checked.
void inspect_server(storage::Engine& engine, CheckReport& report, storage::Findings& findings) {
  const std::unique_ptr<storage::Connection> connection = engine.connect({});
  const std::unique_ptr<storage::Reader> reader = connection->reader();
  reader->acquire(/*long_lived=*/true);
  detail::inspect(*reader, std::nullopt, report, findings);
  reader->release();
}

storage::Inspector inspector_for(CheckReport& report) {
  return [&report](storage::View& view, storage::Table end, storage::Findings& findings) {
    try {
      detail::inspect(view, end, report, findings);
    } catch (const storage::Damage& damage) {
      findings.add(damage.problem(), damage.remedy());
    }
  };
}

}  // namespace

CheckReport Database::check(const std::filesystem::path& location) {
  return diagnose(location).report;
}

Diagnosis Database::diagnose(const std::filesystem::path& location) {
  CheckReport report;
  storage::Findings findings;
  try {
    if (is_server_url(location.native())) {
      report.format = 1;
      inspect_server(*open(location, {.read_only = true}).engine_, report, findings);
    } else {
      report.format = storage::lmdb::verify(location, inspector_for(report), findings);
    }
  } catch (const storage::Damage& damage) {
    findings.add(damage.problem(), damage.remedy());
  } catch (const Error& error) {
    if (error.code() != Errc::damaged) throw;
    findings.add(std::string{error.cause()}, error.remedy());
  }
  report.problems = findings.lines();
  // A server has its own tools for repair.
  return {report, is_server_url(location.native()) ? Remedy::none : findings.remedy()};
}

void Database::compact(const std::filesystem::path& location) {
  if (is_server_url(location.native())) {
    throw Error{Errc::unimplemented,
                "compact is for files: on PostgreSQL, use VACUUM (or VACUUM FULL, to shrink)"};
  }
  CheckReport report;
  storage::lmdb::repack(location, storage::lmdb::RepackGoal::shrink, inspector_for(report));
}

bool Database::upgrade(const std::filesystem::path& location) {
  if (is_server_url(location.native())) {
    throw Error{Errc::unimplemented, "upgrade is for files: PostgreSQL has only one format"};
  }
  CheckReport report;
  return storage::lmdb::repack(location, storage::lmdb::RepackGoal::upgrade, inspector_for(report));
}

bool Database::remove_if_empty(const std::filesystem::path& location) {
  if (is_server_url(location.native())) {
    throw Error{Errc::unimplemented, "only a file can be removed: on PostgreSQL, drop its schema"};
  }
  return storage::lmdb::remove(location, [](auto& view, auto end, storage::Findings& findings) {
    CheckReport report;
    detail::inspect(view, end, report, findings);
    if (report.nodes > 0 || report.namespaces > 1 || view.has_history())
      findings.add("it is not empty");
  });
}

}  // namespace caret
