#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace caret::m {

/// An error that only running M can have, and so has no Errc: "<NOLINE> ...".
class RuntimeError : public std::runtime_error {
 public:
  RuntimeError(std::string_view name, std::string_view detail)
      : std::runtime_error{std::string{name}.append(" ").append(detail)} {}
};

}  // namespace caret::m
