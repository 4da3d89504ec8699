#include <caret/database.hpp>
#include <caret/error.hpp>
#include <caret/location.hpp>

#include "globals/schema.hpp"
#include "storage/core/format.hpp"
#include "storage/lmdb/backup.hpp"
#include "storage/lmdb/engine.hpp"
#include "storage/lmdb/sequence_file.hpp"

namespace caret {
namespace {

/// A backup may replace a database, but replacing its lock file or sequences file would break it.
void reject_side_file(const std::filesystem::path& to, const BackupOptions& options) {
  if (is_database_file(to) || !belongs_to_database(to)) return;
  throw Error{options.overwrite ? Errc::busy : Errc::exists,
              excerpt(to.native()) + " belongs to a database: choose another name"};
}

}  // namespace

std::string_view version() noexcept { return CARET_VERSION; }

Database::Database(std::shared_ptr<storage::Engine> engine, bool read_only) noexcept
    : engine_{std::move(engine)}, read_only_{read_only} {}

Database Database::open(const std::filesystem::path& location, const Options& options) {
  if (location.native().find('\0') != std::string::npos) {
    throw Error{Errc::illegal_value, "a database's location cannot hold a zero byte"};
  }
  if (options.format < 1 || options.format > storage::newest_format) {
    throw Error{Errc::illegal_value,
                "there is no format " + std::to_string(options.format) + ": choose 1 or 2"};
  }
  return {is_server_url(location.native())
              ? storage::open_server(location.native(), options, detail::initialize_catalog)
              : storage::lmdb::open(location, options, detail::initialize_catalog),
          options.read_only};
}

Database Database::temporary() {
  return {storage::lmdb::open_temporary(detail::initialize_catalog), /*read_only=*/false};
}

void Database::backup(const std::filesystem::path& to, const BackupOptions& options) const {
  engine_->fork_guard().check();
  reject_side_file(to, options);
  engine_->backup(to, options, std::nullopt);
}

void Database::backup_as_of(std::uint64_t commit, const std::filesystem::path& to,
                            const BackupOptions& options) const {
  // This throws, with the reason, if that point in time is not available.
  static_cast<void>(Context{*this}.history().bytes_since(commit));
  reject_side_file(to, options);
  engine_->backup(to, options, commit);
}

Salvage Database::salvage_to(const std::filesystem::path& location, const std::filesystem::path& to,
                             const BackupOptions& options) {
  if (std::error_code ignored; equivalent(location, to, ignored)) {
    throw Error{Errc::exists, excerpt(to.native()) + " is the damaged file itself: name a new one"};
  }
  // A salvage reads the whole file, so an unusable target is reported first.
  reject_side_file(to, options);
  storage::lmdb::check_backup_target(to, options);
  Salvage result = salvage(location);
  result.database.backup(to, options);
  storage::lmdb::SequenceFile::copy(location, to);
  return result;
}

CommitStatus Database::status_of_commit(std::string_view text) const {
  engine_->fork_guard().check();
  return engine_->status_of_commit(text);
}

Space Database::space() const {
  engine_->fork_guard().check();
  return engine_->space();
}

}  // namespace caret
