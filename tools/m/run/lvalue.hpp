#pragma once

#include <boost/container/small_vector.hpp>
#include <caret/ref.hpp>
#include <string>

#include "m/data/locals.hpp"

namespace caret::m {

/// A node, with all that names it evaluated.
struct Lvalue {
  Lvalue() noexcept {}  // NOLINT(*-use-equals-default): that would have the buffers zeroed.

  Symbol* symbol = nullptr;  ///< Of a local.
  boost::container::small_vector<Value, 4> subscripts;
  Ref ref;                    ///< Of anything else. It stays naked until it is used.
  bool is_directory = false;  ///< Whether `ref` stands for ^$GLOBAL.

  [[nodiscard]] bool is_local() const { return symbol != nullptr; }
  [[nodiscard]] int depth() const {
    return is_local() ? static_cast<int>(subscripts.size()) : ref.depth();
  }
  [[nodiscard]] Path path() const { return {subscripts.data(), subscripts.size()}; }
  void append(const Value& subscript);

  /// `ref`, to be read or written. Errc::command for ^$GLOBAL.
  [[nodiscard]] const Ref& node() const {
    if (is_directory) throw_directory_error();
    return ref;
  }
  /// As a Ref, even if it is a local.
  [[nodiscard]] Ref name() const;
  [[nodiscard]] std::string str() const;

 private:
  [[noreturn]] static void throw_directory_error();
};

[[nodiscard]] Value to_value(const Subscript& subscript);

}  // namespace caret::m
