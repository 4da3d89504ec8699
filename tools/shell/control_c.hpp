#pragma once

#include <csignal>

#include "shell/interrupt.hpp"

namespace caret::shell {

/// Installs, for its lifetime, a SIGINT handler that asks the running M code to stop.
class ControlC {
 public:
  /// What a second SIGINT does. Killing the process is a way out when the request goes unnoticed,
  /// as when the network to a server is down.
  enum class OnSecondSignal : bool { interrupts, kills };

  static inline Interrupt interrupt;

  explicit ControlC(OnSecondSignal second) {
    struct sigaction action {};
    action.sa_handler = [](int) { interrupt.request(); };
    action.sa_flags =
        SA_RESTART | (second == OnSecondSignal::kills ? static_cast<int>(SA_RESETHAND) : 0);
    sigaction(SIGINT, &action, &before_);
  }
  ControlC(const ControlC&) = delete;
  ControlC& operator=(const ControlC&) = delete;
  ~ControlC() { sigaction(SIGINT, &before_, nullptr); }

 private:
  struct sigaction before_ {};
};

}  // namespace caret::shell
