#pragma once

#include "formats/read/lines.hpp"
#include "formats/read/readers.hpp"

namespace caret::formats {

/// Reads the lines of KIDS and %GS files. In both, a node is a line with its subscripts, without
/// the global's name, and a line with its raw value.
class RelativePairs {
 public:
  /// `end_mark` names the line whose absence shows that the file is truncated.
  RelativePairs(Input& input, const Sink& sink, std::string_view end_mark)
      : input_{input}, sink_{sink}, end_mark_{end_mark}, lines_{input} {}

  /// Advances to the next line that is not blank, and returns false if there is none.
  bool next();
  /// Like next(), but throws at the end of the file.
  void require_next();
  /// Advances by exactly one line, and throws at the end of the file.
  void require_next_raw();
  /// The current line, trimmed.
  [[nodiscard]] std::string_view line() const;
  [[nodiscard]] FilePosition position() const { return {lines_.number(), 1}; }

  /// Parses the current line as a global reference.
  [[nodiscard]] Ref reference() const;
  /// Parses `text`, a suffix of line() such as `1,"a")`, as the subscripts of a node under `root`.
  [[nodiscard]] Ref under(Ref root, std::string_view text) const;
  /// Emits `ref` with the next line as its value.
  void emit(const Ref& ref);

 private:
  template <class Step>
  void parse(Step step) const;
  [[noreturn]] void fail_truncated() const;

  Input& input_;
  const Sink& sink_;
  std::string_view end_mark_;
  Lines lines_;
};

}  // namespace caret::formats
