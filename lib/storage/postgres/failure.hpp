#pragma once

#include <caret/error.hpp>
#include <string>
#include <string_view>

#include "storage/postgres/libpq.hpp"

namespace caret::storage::postgres {

/// The SQLSTATEs that callers handle specially.
namespace state {
inline constexpr std::string_view division_by_zero = "22012";
inline constexpr std::string_view invalid_parameter = "22023";
inline constexpr std::string_view unique_violation = "23505";
inline constexpr std::string_view serialization_failure = "40001";
inline constexpr std::string_view deadlock = "40P01";
inline constexpr std::string_view out_of_memory = "53200";
inline constexpr std::string_view lock_timeout = "55P03";
}  // namespace state

/// An error that the server reported for one statement. The session is still usable.
class Failure : public Error {
 public:
  explicit Failure(const PGresult* result);

  [[nodiscard]] bool is(std::string_view state) const noexcept { return state_ == state; }

 private:
  std::string state_;
};

/// Whether a failed result means that the session has ended. That includes errors raised by libpq
/// itself, which have no severity.
bool is_fatal(const PGresult* result) noexcept;
/// Returns a libpq message on one line, without its indented hints.
std::string one_line(std::string_view message);

}  // namespace caret::storage::postgres
