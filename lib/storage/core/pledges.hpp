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
class Pledges {
 public:
  static std::string path_for(const std::string& database) { return database + "-sequences"; }
  /// Reports the database's file if it is there, readable and damaged.
  static void verify(const std::string& database, Findings& findings);

  /// Without a `path` they are kept in memory.
  Pledges(const os::Descriptor& database, std::string path)
      : database_{database}, path_{std::move(path)} {}

  [[nodiscard]] std::optional<std::int64_t> highest(const std::string& counter);
  /// It is durable on return.
  void raise(const std::string& counter, std::int64_t number);
  /// Says that the open transaction has stored at least this counter's highest number.
  void redeem_at_commit(const std::string& counter) { redeemed_.insert(counter); }
  [[nodiscard]] bool is_redeemed(const std::string& counter) const {
    return redeemed_.contains(counter);
  }
  /// Takes that back for all counters, after a rollback.
  void redeem_nothing() noexcept { redeemed_.clear(); }
  void transaction_ended(bool committed) noexcept;

 private:
  void load();
  void save() const;

  const os::Descriptor& database_;
  std::string path_;
  std::map<std::string, std::int64_t> highest_;  // By the counter's name, in hexadecimal.
  std::set<std::string> redeemed_;
  bool loaded_ = false;
};

}  // namespace caret::storage
