#pragma once

#include <functional>
#include <vector>

#include "python/convert.hpp"
#include "python/thread_context.hpp"

namespace caret::python {

/// An open database, with a ThreadContext for each thread that has used it. The child of a fork()
/// opens it again at its first call.
class Handle {
 public:
  /// `settings` is caretdb's _Settings. An export is loaded into a temporary database.
  explicit Handle(nb::object settings);

  /// The calling thread's ThreadContext, for a new operation.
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
    return OperationLease{*this, true};
  }

  /// Returns `call(database)`, without the GIL.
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
  [[nodiscard]] bool on_server() const noexcept { return on_server_; }
  [[nodiscard]] const std::filesystem::path& location() const noexcept { return location_; }
  [[nodiscard]] const std::string& note() const noexcept { return context_options_.note; }
  [[nodiscard]] const nb::object& settings() const noexcept { return settings_; }
  /// What was passed over or assumed in reading an export.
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
  nb::object
      thread_local_;  // A threading.local, so that a thread's ThreadContext ends with the thread.
  std::vector<std::weak_ptr<ThreadContext>> thread_contexts_;
  std::uint64_t last_thread_ = 0;
  std::weak_ptr<ThreadContext> last_thread_context_;
};

/// caretdb's Node: a global's name, in a database.
struct NodeObject {
  /// A new caretdb.Node of the same database.
  [[nodiscard]] nb::object at(const Ref& other) const { return make(owner, other); }
  static nb::object make(const nb::object& owner, const Ref& ref);

  nb::object owner;
  Handle& handle;
  Ref ref;
};

/// For a Node, or for a name as text.
Ref ref_of(Any name);
/// With its namespace, unless that is the current one.
inline Ref full_ref(const Node& node) {
  return node.name_space().empty() ? node.ref() : node.ref().in(node.name_space());
}
/// For a tuple of Nodes and texts.
std::vector<Pattern> patterns_of(const nb::tuple& patterns);
/// Ctrl-C ends a step that finds nothing for long.
inline SelectOptions interruptible_selection() {
  return {.progress = [](const Ref& /*passed*/) { check_signals(); }};
}

}  // namespace caret::python
