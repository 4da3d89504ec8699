// Declarations that the extension's source files share.
#pragma once

#include <caret/error.hpp>

#include "python/gil.hpp"

namespace caret::python {

/// The Python objects that the extension needs. They are set at import, and never released.
struct Package {
  nb::handle node_type;
  nb::handle decimal_type;
  nb::handle make_error;    ///< Returns the exception for a code, a cause and a remedy.
  nb::handle current_task;  ///< Returns the id of the running asyncio task, or 0.
};
inline Package package;

/// Sets Python's current exception from `error`, unless a signal handler has already raised one.
void set_error(const Error& error) noexcept;
/// Sets Python's current exception from the C++ exception that a `catch` block is handling.
void set_caught_error() noexcept;

void bind_nodes(nb::module_& module);
void bind_walks(nb::module_& module);
void bind_scopes(nb::module_& module);
void bind_database(nb::module_& module);
void bind_files(nb::module_& module);
void bind_inspect(nb::module_& module);
void bind_history(nb::module_& module);
void bind_m(nb::module_& module);
void bind_sql(nb::module_& module);

}  // namespace caret::python
