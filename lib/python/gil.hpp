// Helpers that release and acquire Python's global interpreter lock (GIL).
#pragma once

#include <nanobind/nanobind.h>
#include <unistd.h>

#include <cstdint>

namespace caret::python {

namespace nb = nanobind;

/// Calls `take`, which acquires the GIL. During interpreter shutdown, Python terminates a thread
/// that asks for the GIL by unwinding its stack. Inside a destructor that would abort the process,
/// so the thread sleeps here for ever instead.
template <class Take>
auto take_gil(Take take) noexcept {
  try {
    return take();
  } catch (...) {
    while (true) pause();
  }
}

/// Keeps the thread's gilstate_counter above 0, to work around CPython's gh-119585. When a thread
/// that was created in C leaves Python, its objects are destroyed while that counter is 0. Before
/// Python 3.12.4, acquiring and releasing the GIL at that point frees the thread state twice.
class KeepThreadState {
 public:
  KeepThreadState() noexcept { ++thread_->gilstate_counter; }
  KeepThreadState(const KeepThreadState&) = delete;
  KeepThreadState& operator=(const KeepThreadState&) = delete;
  ~KeepThreadState() { --thread_->gilstate_counter; }

 private:
  PyThreadState* thread_ = PyThreadState_Get();
};

/// Releases the GIL for its lifetime, unless `needed` is false.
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

/// Holds the GIL for its lifetime. Callbacks from the library use it to call into Python.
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

/// Runs pending signal handlers, and throws any exception that they raise, such as
/// KeyboardInterrupt.
inline void check_signals() {
  const WithGil held;
  if (PyErr_Occurred() != nullptr || PyErr_CheckSignals() != 0) throw nb::python_error{};
}

/// check_signals() as a progress callback.
inline void check_signals_on_progress(std::uint64_t /*progress*/) { check_signals(); }

}  // namespace caret::python
