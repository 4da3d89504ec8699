#include "m/stack.hpp"

#include <pthread.h>

#include <algorithm>
#include <caret/error.hpp>
#include <cstdint>

namespace caret::m {
namespace {

struct StackBounds {
  std::uintptr_t lowest = 0;
  std::size_t size = 0;
};

StackBounds stack_bounds() {
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return {};
  void* lowest = nullptr;
  std::size_t size = 0;
  pthread_attr_getstack(&attributes, &lowest, &size);
  pthread_attr_destroy(&attributes);
  return {reinterpret_cast<std::uintptr_t>(lowest), size};
}

}  // namespace

void check_stack(std::size_t needed) {
  thread_local const StackBounds stack = stack_bounds();
  const auto here = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  // The subtraction wraps if a coroutine has its own stack at a lower address.
  if (here - stack.lowest >= std::min(stack.size / 4, needed)) return;
  throw Error{Errc::frame_stack, "calls and expressions are nested too deep for the stack"};
}

}  // namespace caret::m
