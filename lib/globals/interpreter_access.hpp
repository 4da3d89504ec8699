#pragma once

#include <caret/context.hpp>
#include <memory>

#include "storage/core/cancel.hpp"
#include "storage/core/store.hpp"

namespace caret::detail {

/// The parts of a Context that the M interpreter shares. It is exported for that library, but is
/// not part of the public API.
struct CARET_API InterpreterAccess {
  /// Returns the store that replace_locals() was given, or null.
  static std::shared_ptr<storage::Store> replaced_locals(Context& context);
  /// Moves the Context's locals into `store`, and keeps them there from now on.
  static void replace_locals(Context& context, std::shared_ptr<storage::Store> store);
  /// The result follows later calls to Context::set_cancel_check().
  static storage::CancelCheck cancel_check(Context& context);
};

}  // namespace caret::detail
