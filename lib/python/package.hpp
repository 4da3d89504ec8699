// The extension's parts, and what they borrow from the Python half of the package.
#pragma once

#include <caret/error.hpp>

#include "python/gil.hpp"

namespace caret::python {

/// These are kept for the life of the process.
struct Package {
  nb::handle node_type;
  nb::handle decimal_type;
  nb::handle make_error;    ///< Returns the exception for a code, a cause and a remedy.
  nb::handle current_task;  ///< Returns the id of the running asyncio task, or 0.
};
inline Package package;

/// Makes `error` Python's current exception, unless a signal's handler has raised one.
void set_error(const Error& error) noexcept;
/// The same for whatever a `catch` block is handling.
void set_caught_error() noexcept;

void bind_nodes(nb::module_& module);
void bind_walks(nb::module_& module);
void bind_scopes(nb::module_& module);
void bind_database(nb::module_& module);
void bind_files(nb::module_& module);
void bind_inspect(nb::module_& module);
void bind_history(nb::module_& module);

}  // namespace caret::python
