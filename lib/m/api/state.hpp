#pragma once

#include "m/api/entries.hpp"
#include "m/api/memory_device.hpp"
#include "m/data/local_store.hpp"

namespace caret::m {

struct Interpreter::State {
  State(Context& context, const RoutinePaths& routines, Device* device)
      : symbols{shared_locals(context)},
        machine{context, device != nullptr ? *device : memory_device, routines, *symbols} {}

  /// Calls `run` for Interpreter::call() or execute(), and throws the Failure that it returns.
  template <class Run>
  void run_for_program(Run run);

  std::shared_ptr<Symbols> symbols;
  MemoryDevice memory_device;
  Machine machine;
  Entries entries{machine};
  Failure last_failure;
};

}  // namespace caret::m
