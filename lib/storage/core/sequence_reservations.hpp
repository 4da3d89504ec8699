#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace caret::storage {

/// The highest $SEQUENCE numbers that were given out in transactions that have not committed.
/// They are stored outside the transaction, so that a rollback or a crash cannot repeat a number.
class SequenceReservations {
 public:
  SequenceReservations() = default;
  SequenceReservations(const SequenceReservations&) = delete;
  SequenceReservations& operator=(const SequenceReservations&) = delete;
  virtual ~SequenceReservations() = default;

  [[nodiscard]] virtual std::optional<std::int64_t> highest(const std::string& counter) = 0;
  /// Reserves the numbers up to `number`. The reservation is durable on return.
  virtual void raise(const std::string& counter, std::int64_t number) = 0;
  /// Records that the open transaction has stored a value that covers the counter's reservation, so
  /// that the reservation can be dropped when the transaction commits.
  virtual void release_at_commit(const std::string& counter) = 0;
  /// Whether the open transaction has called release_at_commit() for the counter.
  [[nodiscard]] virtual bool is_stored(const std::string& counter) const = 0;
};

}  // namespace caret::storage
