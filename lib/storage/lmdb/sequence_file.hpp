#pragma once

#include <filesystem>
#include <map>
#include <set>

#include "storage/core/findings.hpp"
#include "storage/core/sequence_reservations.hpp"
#include "system/descriptor.hpp"

namespace caret::storage::lmdb {

/// Keeps a database's $SEQUENCE reservations in the file DB-sequences.
///
/// LMDB's single writer cannot make one write durable without committing all of them, so the
/// reservations need a separate file. It exists only while there are reservations. Using this
/// object requires the writer lock.
class SequenceFile final : public SequenceReservations {
 public:
  static std::string path_for(const std::string& database) { return database + "-sequences"; }
  /// Adds a finding if the file exists, is readable and is damaged.
  static void verify(const std::string& database, Findings& findings);
  /// Copies the sequence file of the database `from`, if it has one, to that of the database `to`.
  static void copy(const std::filesystem::path& from, const std::filesystem::path& to);

  /// With an empty `path`, the reservations are kept in memory.
  SequenceFile(const os::Descriptor& database, std::string path)
      : database_{database}, path_{std::move(path)} {}

  [[nodiscard]] std::optional<std::int64_t> highest(const std::string& counter) override;
  void raise(const std::string& counter, std::int64_t number) override;
  void release_at_commit(const std::string& counter) override { stored_.insert(counter); }
  [[nodiscard]] bool is_stored(const std::string& counter) const override {
    return stored_.contains(counter);
  }
  /// Undoes release_at_commit() for all counters, after a rollback.
  void keep_all_reservations() noexcept { stored_.clear(); }
  void transaction_ended(bool committed) noexcept;

 private:
  void load();
  void rewrite();
  void append(const std::string& line);

  const os::Descriptor& database_;
  std::string path_;
  std::map<std::string, std::int64_t> highest_;  // Keyed by the counter's name in hexadecimal.
  std::set<std::string> stored_;
  bool loaded_ = false;

  // A transaction's first reservation rewrites the file, and later ones are appended through these.
  std::optional<os::Descriptor> file_;
  std::uint64_t size_ = 0;
  std::uint64_t hash_ = 0;
};

}  // namespace caret::storage::lmdb
