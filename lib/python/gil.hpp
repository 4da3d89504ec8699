// Letting go of Python's lock, and taking it back.
#pragma once

#include <nanobind/nanobind.h>
#include <unistd.h>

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
  if (PyErr_CheckSignals() != 0) throw nb::python_error{};
}

}  // namespace caret::python
