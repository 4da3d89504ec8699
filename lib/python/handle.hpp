#pragma once

#include <functional>
#include <vector>

#include "python/convert.hpp"
#include "python/seat.hpp"

namespace caret::python {

/// An open database, with a Seat for each thread that has used it. The child of a fork() opens it
/// again at its first call.
class Handle {
 public:
  /// `settings` is caretdb's _Settings. An export is loaded into a temporary database.
  explicit Handle(nb::object settings);

  /// The calling thread's Seat, for a new operation.
  struct Entry : Use {
    explicit Entry(Handle& handle, bool writes = false) : Use{handle.seat()} {
      check_task();
      check_transaction();
      if (writes) count_write();
    }
  };
  [[nodiscard]] Entry enter() { return Entry{*this}; }
  [[nodiscard]] Entry enter_to_write() {
    check_writable();
    return Entry{*this, true};
  }

  /// Returns `call(database)`, without the GIL.
  template <class Call>
  auto whole(Call call) {
    const Database copy = database();
    return without_gil([&] { return call(copy); });
  }
  Database database();
  void close(Seat::State how);
  void check_writable() const {
    if (is_export_) refuse_write();
  }
  void check_open() const {
    if (is_closed()) Seat::refuse(state_);
  }

  [[nodiscard]] bool is_closed() const noexcept { return state_ != Seat::State::open; }
  [[nodiscard]] bool flushes_at_unlock() const noexcept {
    return context_options_.deferred && !defer_commits_;
  }
  [[nodiscard]] bool on_server() const noexcept { return on_server_; }
  [[nodiscard]] const std::filesystem::path& location() const noexcept { return location_; }
  [[nodiscard]] const std::string& note() const noexcept { return context_options_.note; }
  [[nodiscard]] const nb::object& settings() const noexcept { return settings_; }
  /// What was passed over or assumed in reading an export.
  [[nodiscard]] const std::vector<std::string>& notices() const noexcept { return notices_; }

 private:
  std::shared_ptr<Seat> seat() {
    if (PyThreadState_Get()->id == last_thread_ && !origin_.inherited()) [[likely]] {
      if (std::shared_ptr<Seat> seat = last_seat_.lock()) return seat;
    }
    return find_seat();
  }
  std::shared_ptr<Seat> find_seat();
  void open();
  [[noreturn]] void refuse_write() const;

  nb::object settings_;
  std::filesystem::path location_;
  bool on_server_;
  bool is_export_;
  Options options_;
  ContextOptions context_options_;
  bool defer_commits_;
  std::vector<std::string> notices_;

  os::Origin origin_;
  std::optional<Database> database_;
  Seat::State state_ = Seat::State::open;
  nb::object threads_;  // A threading.local, so that a thread's Seat ends with the thread.
  std::vector<std::weak_ptr<Seat>> seats_;
  std::uint64_t last_thread_ = 0;
  std::weak_ptr<Seat> last_seat_;
};

/// caretdb's Node: a global's name, in a database.
struct Place {
  /// A new caretdb.Node of the same database.
  [[nodiscard]] nb::object at(const Ref& other) const { return make(owner, other); }
  static nb::object make(const nb::object& owner, const Ref& ref);

  nb::object owner;
  Handle& handle;
  Ref ref;
};

/// For a Node, or for a name as text.
Ref ref_of(Any name);
/// For a tuple of Nodes and texts.
std::vector<Pattern> patterns_of(const nb::tuple& patterns);
/// Ctrl-C ends a step that finds nothing for long.
inline SelectOptions interruptible_selection() {
  return {.progress = [](const Ref& /*passed*/) { check_signals(); }};
}

}  // namespace caret::python
