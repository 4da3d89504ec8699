#include "python/handle.hpp"

#include <algorithm>

#include "python/files.hpp"

namespace caret::python {
namespace {

bool is_true(Any flag) { return static_cast<bool>(nb::bool_{flag}); }

Options options_in(Any settings) {
  return {.create = is_true(settings.attr("create")),
          .read_only = is_true(settings.attr("read_only")),
          .max_size = integer_as<std::uint64_t>(settings.attr("max_size"), "max_size")};
}

ContextOptions context_options_in(Any settings) {
  return {.name_space = text_of(settings.attr("namespace"), "a namespace"),
          .deferred = is_true(settings.attr("deferred")),
          .write_timeout = timeout_of(nb::cast<double>(settings.attr("write_timeout"))),
          .note = text_of(settings.attr("note"), "a note")};
}

}  // namespace

Handle::Handle(nb::object settings)
    : settings_{std::move(settings)},
      location_{path_of(settings_.attr("location"))},
      on_server_{is_server_url(location_.native())},
      is_temporary_{is_true(settings_.attr("temporary"))},
      options_{options_in(settings_)},
      is_export_{!on_server_ && is_export(location_, options_)},
      context_options_{context_options_in(settings_)},
      defer_commits_{is_true(settings_.attr("defer_commits"))} {
  open();
  options_.create = false;
  // A child process must reopen the same file, even if the working directory has changed.
  if (!on_server_ && !is_temporary_) location_ = absolute(location_);
  find_thread_context();  // Throws now if the namespace does not exist.
}

void Handle::open() {
  if (is_temporary_ && database_) {
    throw Error{Errc::command, "a temporary database cannot be used after fork()"};
  }
  std::vector<std::string> notices;
  const ReadOptions reading = read_options(settings_.attr("encoding"), notices);
  Database opened = without_gil([&] {
    if (is_temporary_) return Database::temporary();
    if (is_export_) return open_export(Source{location_}, reading, context_options_.name_space);
    return Database::open(location_, options_);
  });
  nb::object new_thread_local = nb::module_::import_("_thread").attr("_local")();
  // While the GIL was released, another thread may have reopened or closed the database.
  if (is_closed() || (database_ && !fork_guard_.inherited())) return;
  notices_ = std::move(notices);
  fork_guard_ = {};
  database_ = std::move(opened);
  last_thread_ = 0;
  std::swap(thread_local_, new_thread_local);
}

Database Handle::database() {
  if (!is_closed() && fork_guard_.inherited()) open();
  check_open();
  return *database_;
}

std::shared_ptr<ThreadContext> Handle::find_thread_context() {
  const Database opened = database();
  using SharedContext = std::shared_ptr<ThreadContext>;
  SharedContext thread_context;
  if (const nb::object known = nb::getattr(thread_local_, "thread_context", nb::none());
      !known.is_none()) {
    thread_context = *static_cast<SharedContext*>(nb::borrow<nb::capsule>(known).data());
  } else {
    thread_context = without_gil([&] {
      return std::make_shared<ThreadContext>(opened, context_options_, defer_commits_, on_server_);
    });
    check_open();
    std::erase_if(thread_contexts_, [](const auto& other) { return other.expired(); });
    thread_contexts_.push_back(thread_context);
    thread_local_.attr("thread_context") =
        nb::capsule{new SharedContext{thread_context},
                    [](void* owned) noexcept { delete static_cast<SharedContext*>(owned); }};
  }
  last_thread_ = PyThreadState_Get()->id;
  last_thread_context_ = thread_context;
  return thread_context;
}

void Handle::close(ThreadContext::State how) {
  if (!is_closed()) state_ = how;
  std::vector<std::shared_ptr<ThreadContext>> thread_contexts;
  for (const auto& known : thread_contexts_) {
    if (auto thread_context = known.lock()) {
      thread_context->mark_closed(state_);
      thread_contexts.push_back(std::move(thread_context));
    }
  }
  // Roll back open transactions first, because they would block the other threads' flushes.
  std::stable_partition(thread_contexts.begin(), thread_contexts.end(),
                        std::mem_fn(&ThreadContext::is_idle_in_transaction));
  std::exception_ptr failure;
  for (const auto& thread_context : thread_contexts) {
    try {
      thread_context->finish_closing();
    } catch (...) {
      if (!failure) failure = std::current_exception();
      if (PyErr_Occurred() != nullptr) failure = std::make_exception_ptr(nb::python_error{});
    }
  }
  std::optional<Database> last = std::exchange(database_, std::nullopt);
  without_gil([&] { last.reset(); });
  if (failure) std::rethrow_exception(failure);
}

void Handle::throw_read_only_export() const {
  throw Error{Errc::protect, excerpt(location_.filename().native()) +
                                 " is an export, which can only be read: load it into a database"};
}

nb::object NodeObject::make(const nb::object& owner, const Ref& ref) {
  nb::object node = nb::inst_alloc(package.node_type);
  new (nb::inst_ptr<NodeObject>(node)) NodeObject{owner, *nb::inst_ptr<Handle>(owner), ref};
  nb::inst_mark_ready(node);
  return node;
}

Ref ref_of(Any name) {
  if (nb::isinstance<NodeObject>(name)) return nb::cast<const NodeObject&>(name).ref;
  if (!PyUnicode_Check(name.ptr())) throw_type_error(name, "a name", "a Node or a str");
  return Ref::parse(text_of(name, "a name"));
}

std::vector<Pattern> patterns_of(const nb::tuple& patterns) {
  std::vector<Pattern> all;
  for (const Any pattern : patterns) {
    if (PyUnicode_Check(pattern.ptr())) {
      std::ranges::move(Pattern::parse_all(text_of(pattern, "a pattern")), std::back_inserter(all));
    } else if (nb::isinstance<NodeObject>(pattern)) {
      all.emplace_back(ref_of(pattern));
    } else {
      throw_type_error(pattern, "a pattern", "a Node or a str");
    }
  }
  return all;
}

}  // namespace caret::python
