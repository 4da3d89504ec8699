#pragma once

#include <functional>
#include <vector>

#include "python/convert.hpp"
#include "python/thread_context.hpp"

namespace caret::python {

/// An open database, with a ThreadContext for each thread that has used it. In the child of a
/// fork(), the first call reopens the database. The GIL guards all members.
class Handle {
 public:
  /// `settings` is a caretdb._handles.Settings. If its location is an export file, the export is
  /// loaded into a temporary database.
  explicit Handle(nb::object settings);

  /// A lease on the calling thread's ThreadContext that also checks that a new operation may start.
  struct OperationLease : ContextLease {
    explicit OperationLease(Handle& handle, bool writes = false)
        : ContextLease{handle.thread_context()} {
      check_task();
      check_transaction();
      if (writes) count_write();
    }
  };
  [[nodiscard]] OperationLease lease() { return OperationLease{*this}; }
  [[nodiscard]] OperationLease lease_for_write() {
    check_writable();
    return OperationLease{*this, /*writes=*/true};
  }

  /// Releases the GIL and returns `call(database)`. For calls that need no Context.
  template <class Call>
  auto with_database(Call call) {
    const Database copy = database();
    return without_gil([&] { return call(copy); });
  }
  Database database();
  void close(ThreadContext::State how);
  void check_writable() const {
    if (is_export_) throw_read_only_export();
  }
  void check_open() const {
    if (is_closed()) ThreadContext::throw_closed(state_);
  }

  [[nodiscard]] bool is_closed() const noexcept { return state_ != ThreadContext::State::open; }
  [[nodiscard]] bool flushes_at_unlock() const noexcept {
    return context_options_.deferred && !defer_commits_;
  }
  [[nodiscard]] bool holds_export() const noexcept { return is_export_; }
  [[nodiscard]] bool on_server() const noexcept { return on_server_; }
  [[nodiscard]] const std::filesystem::path& location() const noexcept { return location_; }
  [[nodiscard]] const std::string& note() const noexcept { return context_options_.note; }
  [[nodiscard]] const nb::object& settings() const noexcept { return settings_; }
  /// Warnings about anything that was skipped or assumed while the export was loaded.
  [[nodiscard]] const std::vector<std::string>& notices() const noexcept { return notices_; }

 private:
  std::shared_ptr<ThreadContext> thread_context() {
    if (PyThreadState_Get()->id == last_thread_ && !fork_guard_.inherited()) [[likely]] {
      if (std::shared_ptr<ThreadContext> thread_context = last_thread_context_.lock())
        return thread_context;
    }
    return find_thread_context();
  }
  std::shared_ptr<ThreadContext> find_thread_context();
  void open();
  [[noreturn]] void throw_read_only_export() const;

  nb::object settings_;
  std::filesystem::path location_;
  bool on_server_;
  bool is_temporary_;
  Options options_;
  bool is_export_;
  ContextOptions context_options_;
  bool defer_commits_;
  std::vector<std::string> notices_;

  os::ForkGuard fork_guard_;
  std::optional<Database> database_;
  ThreadContext::State state_ = ThreadContext::State::open;
  // A threading.local that owns each thread's ThreadContext, and destroys it when the thread exits.
  nb::object thread_local_;
  std::vector<std::weak_ptr<ThreadContext>> thread_contexts_;
  // Caches the last lookup in thread_local_.
  std::uint64_t last_thread_ = 0;
  std::weak_ptr<ThreadContext> last_thread_context_;
};

/// The C++ part of a caretdb.Node: a reference to a node, and the database that it is in.
struct NodeObject {
  /// Returns a new caretdb.Node in the same database.
  [[nodiscard]] nb::object at(const Ref& other) const { return make(owner, other); }
  static nb::object make(const nb::object& owner, const Ref& ref);
  /// A local can be written even if the database is an export.
  [[nodiscard]] Handle::OperationLease lease_for_write() const {
    if (ref.kind() != Kind::local) handle.check_writable();
    return Handle::OperationLease{handle, /*writes=*/true};
  }

  nb::object owner;  ///< The Python object that contains `handle`.
  Handle& handle;
  Ref ref;
};

/// `name` is a caretdb.Node, or a str to parse.
Ref ref_of(Any name);
/// Each item of `patterns` is a caretdb.Node, or a str to parse.
std::vector<Pattern> patterns_of(const nb::tuple& patterns);
/// Returns options with which Ctrl-C can interrupt a long search for the next match.
inline SelectOptions interruptible_selection() {
  return {.progress = [](const Ref& /*passed*/) { check_signals(); }};
}

}  // namespace caret::python
