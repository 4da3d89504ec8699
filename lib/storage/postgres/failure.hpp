#pragma once

#include <caret/error.hpp>
#include <string>
#include <string_view>

#include "storage/postgres/libpq.hpp"

namespace caret::storage::postgres {

/// The SQLSTATEs that some caller acts on.
namespace state {
inline constexpr std::string_view division_by_zero = "22012";
inline constexpr std::string_view invalid_parameter = "22023";
inline constexpr std::string_view unique_violation = "23505";
inline constexpr std::string_view serialization_failure = "40001";
inline constexpr std::string_view deadlock = "40P01";
inline constexpr std::string_view out_of_memory = "53200";
inline constexpr std::string_view lock_timeout = "55P03";
}  // namespace state

/// A statement's failure, as the server reported it.
class Failure : public Error {
 public:
  explicit Failure(const PGresult* result);

  [[nodiscard]] bool is(std::string_view state) const noexcept { return state_ == state; }

 private:
  std::string state_;
};

/// Whether a failed result means that the session is over.
bool is_fatal(const PGresult* result) noexcept;
/// A message of libpq's without its indented hints and line breaks.
std::string one_line(std::string_view message);

}  // namespace caret::storage::postgres
