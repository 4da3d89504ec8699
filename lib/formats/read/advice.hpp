// Failures that one of ReadOptions would cure. Each verb has its own names for those options, so
// the error carries the advice apart from the cause, which may quote anything.
#pragma once

#include <caret/error.hpp>
#include <cstdint>
#include <string>

namespace caret::formats {

enum class Advice : std::uint8_t {
  give_go,
  take_bytes,
  take_characters,
  give_charset,
  skip_unreadable
};

class CARET_API AdvisedError : public Error {
 public:
  /// `dashes` is what the options' names start with.
  AdvisedError(std::string_view cause, Advice advice, std::optional<std::size_t> offset = {},
               const std::string& dashes = "--")
      : Error{Errc::format, std::string{cause} + "; " + words(advice, dashes), offset},
        cause_size_{cause.size()},
        advice_{advice} {}

  [[nodiscard]] std::string_view cause() const { return detail().substr(0, cause_size_); }
  [[nodiscard]] Advice advice() const { return advice_; }

 private:
  static std::string words(Advice advice, const std::string& dashes) {
    const std::string charset = dashes + "charset";
    switch (advice) {
      case Advice::give_go:
        return "if this is GO without a header, give " + dashes + "format go";
      case Advice::take_bytes:
        return charset + " m takes its bytes as they are";
      case Advice::take_characters:
        return charset + " utf-8 takes codes as characters";
      case Advice::skip_unreadable:
        return "--skip-unreadable loads the other globals";
      default:
        return "give " + charset + " m or " + charset + " utf-8";
    }
  }

  std::size_t cause_size_;
  Advice advice_;
};

}  // namespace caret::formats
