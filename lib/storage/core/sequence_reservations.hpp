#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "storage/core/findings.hpp"
#include "system/descriptor.hpp"

namespace caret::storage {

/// The highest numbers that counters have given out in transactions that were not committed.
///
/// A file has one writer, who can make nothing durable in it without committing everything. So
/// these are kept in a small file beside it, which is there only while it has any. Only the writer
/// may use this object.
class SequenceReservations {
 public:
  static std::string path_for(const std::string& database) { return database + "-sequences"; }
  /// Reports the database's file if it is there, readable and damaged.
  static void verify(const std::string& database, Findings& findings);

  /// Without a `path` they are kept in memory.
  SequenceReservations(const os::Descriptor& database, std::string path)
      : database_{database}, path_{std::move(path)} {}

  [[nodiscard]] std::optional<std::int64_t> highest(const std::string& counter);
  /// It is durable on return.
  void raise(const std::string& counter, std::int64_t number);
  /// Says that the open transaction has stored at least this counter's highest number.
  void release_at_commit(const std::string& counter) { stored_.insert(counter); }
  [[nodiscard]] bool is_stored(const std::string& counter) const {
    return stored_.contains(counter);
  }
  /// Takes that back for all counters, after a rollback.
  void release_nothing() noexcept { stored_.clear(); }
  void transaction_ended(bool committed) noexcept;

 private:
  void load();
  void rewrite();
  void append(const std::string& line);

  const os::Descriptor& database_;
  std::string path_;
  std::map<std::string, std::int64_t> highest_;  // By the counter's name, in hexadecimal.
  std::set<std::string> stored_;
  bool loaded_ = false;

  // Once the open transaction has written the file, it appends to it.
  std::optional<os::Descriptor> file_;
  std::uint64_t size_ = 0;
  std::uint64_t hash_ = 0;
};

}  // namespace caret::storage
