// Letting go of Python's lock, and taking it back.
#pragma once

#include <nanobind/nanobind.h>
#include <unistd.h>

#include <cstdint>

namespace caret::python {

namespace nb = nanobind;

/// Python ends a thread that asks for the GIL during its shutdown by unwinding it, which would
/// abort the process in a destructor. Such a thread sleeps here instead.
template <class Take>
auto take_gil(Take take) noexcept {
  try {
    return take();
  } catch (...) {
    while (true) pause();
  }
}

/// When a thread that C made leaves Python, its objects are destroyed while its count of GIL states
/// is 0. Before Python 3.12.4, to take and release the GIL there frees the thread's state a second
/// time (CPython's gh-119585). While this lives, the count cannot reach 0.
class KeepThreadState {
 public:
  KeepThreadState() noexcept { ++thread_->gilstate_counter; }
  KeepThreadState(const KeepThreadState&) = delete;
  KeepThreadState& operator=(const KeepThreadState&) = delete;
  ~KeepThreadState() { --thread_->gilstate_counter; }

 private:
  PyThreadState* thread_ = PyThreadState_Get();
};

/// Other threads run Python while it lives, if it is `needed`.
class WithoutGil {
 public:
  explicit WithoutGil(bool needed = true) noexcept
      : thread_{needed ? PyEval_SaveThread() : nullptr} {}
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() {
    if (thread_ != nullptr) take_gil([this] { PyEval_RestoreThread(thread_); });
  }

 private:
  PyThreadState* thread_;
};

/// For the library's callbacks.
class WithGil {
 public:
  WithGil() noexcept : state_{take_gil(PyGILState_Ensure)} {}
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;
  ~WithGil() { PyGILState_Release(state_); }

 private:
  PyGILState_STATE state_;
};

template <class Call>
auto without_gil(Call call) {
  const WithoutGil released;
  return call();
}

/// Raises what a signal's handler does, such as KeyboardInterrupt.
inline void check_signals() {
  const WithGil held;
  if (PyErr_Occurred() != nullptr || PyErr_CheckSignals() != 0) throw nb::python_error{};
}

/// check_signals() as a progress callback.
inline void check_signals_on_progress(std::uint64_t /*progress*/) { check_signals(); }

}  // namespace caret::python
