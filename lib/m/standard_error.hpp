#pragma once

#include <caret/error.hpp>
#include <string_view>

namespace caret::m {

/// An error to which the M standard gives a number that its Errc does not determine. For example,
/// $RANDOM(0) is one of many <FUNCTION> errors, and puts M3 in $ECODE.
class StandardError : public Error {
 public:
  StandardError(int number, Errc code, std::string_view detail)
      : Error{code, detail}, number_{number} {}

  [[nodiscard]] int number() const noexcept { return number_; }

 private:
  int number_;
};

}  // namespace caret::m
