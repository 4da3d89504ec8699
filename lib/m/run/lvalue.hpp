#pragma once

#include <boost/container/small_vector.hpp>
#include <caret/ref.hpp>
#include <string>

#include "m/data/locals.hpp"

namespace caret::m {

/// A reference to a local or global node, with its subscripts and any indirection evaluated.
struct Lvalue {
  Lvalue() noexcept {}  // NOLINT(*-use-equals-default): that would have the buffers zeroed.

  Symbol* symbol = nullptr;  ///< Set for a local, with `subscripts`.
  boost::container::small_vector<Value, 4> subscripts;
  Ref ref;  ///< Set for anything else. A naked reference is not expanded until it is used.
  bool is_directory = false;  ///< Whether `ref` stands for ^$GLOBAL.

  [[nodiscard]] bool is_local() const { return symbol != nullptr; }
  [[nodiscard]] int depth() const {
    return is_local() ? static_cast<int>(subscripts.size()) : ref.depth();
  }
  [[nodiscard]] Path path() const { return {subscripts.data(), subscripts.size()}; }
  void append(const Value& subscript);

  /// Returns `ref` for a read or a write. Throws Errc::command for ^$GLOBAL.
  [[nodiscard]] const Ref& node() const {
    if (is_directory) throw_directory_error();
    return ref;
  }
  /// Returns the node's name as a Ref, even for a local.
  [[nodiscard]] Ref name() const;
  [[nodiscard]] std::string str() const;

 private:
  [[noreturn]] static void throw_directory_error();
};

[[nodiscard]] Value to_value(const Subscript& subscript);

}  // namespace caret::m
