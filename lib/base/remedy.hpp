// Errors that carry a Remedy. Error has no field for one, because its layout is part of the ABI.
#pragma once

#include <caret/error.hpp>

namespace caret {

class CARET_API RemediableError : public Error {
 public:
  /// The text is `cause`, followed by the remedy in terms of the C++ API.
  RemediableError(Errc code, std::string_view cause, Remedy remedy,
                  std::optional<std::size_t> offset = std::nullopt);

 private:
  friend class Error;
  std::size_t cause_size_;
  Remedy remedy_;
};

/// The same error, with `prefix` before its text.
inline RemediableError with_prefix(std::string prefix, const Error& error) {
  return {error.code(), prefix.append(error.cause()), error.remedy(), error.offset()};
}

}  // namespace caret
