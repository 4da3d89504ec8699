// Databases, contexts and namespaces.
#include "c/bridge.hpp"

namespace caret::c {
namespace {

Options database_options(const caret_options& given) {
  check_flags(given.flags, CARET_MUST_EXIST | CARET_READ_ONLY | CARET_FORMAT_1);
  if (given.permissions > 0777) refuse("permissions must not exceed 0777");
  Options options;
  options.create = (given.flags & CARET_MUST_EXIST) == 0;
  options.read_only = (given.flags & CARET_READ_ONLY) != 0;
  if ((given.flags & CARET_FORMAT_1) != 0) options.format = 1;
  options.max_size = given.max_size;
  if (given.permissions != 0) {
    options.permissions = static_cast<std::filesystem::perms>(given.permissions);
  }
  return options;
}

ContextOptions context_options(const caret_context_options& given) {
  check_flags(given.flags, CARET_DEFERRED);
  ContextOptions options;
  if (given.name_space != nullptr) options.name_space = given.name_space;
  options.deferred = (given.flags & CARET_DEFERRED) != 0;
  if (given.flush_interval_ms != 0) {
    options.flush_interval = std::chrono::milliseconds{given.flush_interval_ms};
  }
  if (given.write_timeout_ms != 0) {
    options.write_timeout = std::chrono::milliseconds{given.write_timeout_ms};
  }
  return options;
}

}  // namespace

CARET_C_BEGIN

caret_status caret_open(const char* location, const caret_options* options,
                        caret_database** database) {
  return open_handle(database, [&] {
    required(location, "location");
    return new caret_database{Database::open(location, database_options(to_options(options)))};
  });
}

caret_status caret_open_temporary(caret_database** database) {
  return open_handle(database, [] { return new caret_database{Database::temporary()}; });
}

void caret_close(caret_database* database) { delete database; }

caret_status caret_status_of_commit(const caret_database* database, caret_bytes text, int* status) {
  return catch_errors([&] {
    required(status, "status") =
        static_cast<int>(required(database, "database").database.status_of_commit(to_view(text)));
  });
}

caret_status caret_upgrade(const char* location) {
  return catch_errors([&] { Database::upgrade(&required(location, "location")); });
}

caret_status caret_activities(const caret_database* database, caret_activity* activities,
                              size_t capacity, size_t* count) {
  return catch_errors([&] {
    const std::vector<Activity> all = required(database, "database").database.activity();
    required(count, "count") = all.size();
    for (std::size_t i = 0; i < std::min(capacity, all.size()); ++i) {
      required(activities, "activities");
      activities[i] = {.role = static_cast<caret_role>(all[i].role),
                       .process = all[i].process,
                       .duration_ms = all[i].duration ? all[i].duration->count() : -1,
                       .commits_behind = all[i].commits_behind};
    }
  });
}

caret_status caret_context_open(const caret_database* database,
                                const caret_context_options* options, caret_context** context) {
  return open_handle(context, [&] {
    return new caret_context{
        Context{required(database, "database").database, context_options(to_options(options))}};
  });
}

void caret_context_close(caret_context* context) { delete context; }

caret_status caret_set_cancel_check(caret_context* context, caret_cancel_check cancelled,
                                    void* argument) {
  return with_context(context, [&](Context& m) {
    if (cancelled == nullptr) return m.set_cancel_check(nullptr);
    m.set_cancel_check([=] { return cancelled(argument) != 0; });
  });
}

caret_status caret_namespace(const caret_context* context, caret_buffer* name) {
  return with_context(context, [&](const Context& m) { store(name, m.current_namespace()); });
}

caret_status caret_set_namespace(caret_context* context, caret_bytes name) {
  return with_context(context, [&](Context& m) { m.set_namespace(to_view(name)); });
}

caret_status caret_namespaces(caret_context* context, caret_buffer* names) {
  return with_context(context, [&](Context& m) { store_lines(names, m.catalog().namespaces()); });
}

caret_status caret_create_namespace(caret_context* context, caret_bytes name) {
  return with_context(context, [&](Context& m) { m.catalog().create_namespace(to_view(name)); });
}

caret_status caret_drop_namespace(caret_context* context, caret_bytes name) {
  return with_context(context, [&](Context& m) { m.catalog().drop_namespace(to_view(name)); });
}

caret_status caret_map(caret_context* context, caret_bytes name_space, caret_bytes pattern,
                       caret_bytes target) {
  return with_context(context, [&](Context& m) {
    m.catalog().map(to_view(name_space), to_view(pattern), to_view(target));
  });
}

caret_status caret_unmap(caret_context* context, caret_bytes name_space, caret_bytes pattern) {
  return with_context(
      context, [&](Context& m) { m.catalog().unmap(to_view(name_space), to_view(pattern)); });
}

caret_status caret_set_null_subscripts(caret_context* context, int allowed) {
  return with_context(context, [&](Context& m) { m.catalog().set_null_subscripts(allowed != 0); });
}

CARET_C_END
}  // namespace caret::c
