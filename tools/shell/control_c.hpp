#pragma once

#include <csignal>

#include "m/interrupt.hpp"

namespace caret::shell {

/// While it lives, SIGINT is a request to stop the M that is running.
class ControlC {
 public:
  /// A request goes unseen while a write waits on a server.
  enum class OnSecondSignal : bool { interrupts, kills };

  static inline m::Interrupt interrupt;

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
