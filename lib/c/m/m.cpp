// The C functions of libcaret-m.
#include <algorithm>
#include <caret/m.hpp>

#include "c/bridge.hpp"

namespace caret::c {
namespace {

struct ContextInterpreter {
  explicit ContextInterpreter(Context& context) : interpreter{context} {}

  m::Interpreter interpreter;
  std::vector<std::string> routines;
};

/// Returns the context's interpreter, set up for one call.
m::Interpreter& interpreter_of(caret_context* handle, const caret_m_options* given) {
  caret_context& context = required(handle, "context");
  const auto options = to_options(given);
  if (!context.interpreter)
    context.interpreter = std::make_shared<ContextInterpreter>(context.context);
  auto& [interpreter, routines] = *static_cast<ContextInterpreter*>(context.interpreter.get());

  const auto paths = to_span(options.routines, options.routine_count, "routines");
  for (const char* path : paths) required(path, "a path");
  if (options.routines != nullptr && !std::ranges::equal(paths, routines)) {
    interpreter.set_routines({paths.begin(), paths.end()});
    routines.assign(paths.begin(), paths.end());
  }
  std::function<void(std::string_view)> output;
  std::function<void(std::string_view)> notice;
  if (options.output != nullptr) {
    output = [callback = options.output, argument = options.argument](std::string_view bytes) {
      callback(to_bytes(bytes), argument);
    };
  }
  if (options.notice != nullptr) {
    notice = [callback = options.notice, argument = options.argument](std::string_view message) {
      callback(std::string{message}.c_str(), argument);
    };
  }
  interpreter.on_output(std::move(output));
  interpreter.on_notice(std::move(notice));
  interpreter.set_input(std::string{to_view(options.input)});
  return interpreter;
}

m::Argument to_argument(const caret_argument& argument) {
  if (argument.how == CARET_OMITTED) return {};
  if (argument.how == CARET_BY_VALUE) return to_view(argument.bytes);
  if (argument.how != CARET_BY_REFERENCE) refuse("unknown `how` in an argument");
  return m::ByReference{std::string{to_view(argument.bytes)}};
}

}  // namespace

CARET_C_BEGIN

caret_status caret_call(caret_context* context, const char* entry, const caret_argument* arguments,
                        size_t count, const caret_m_options* options, caret_buffer* result) {
  return catch_errors([&]() -> caret_status {
    std::vector<m::Argument> converted;
    converted.reserve(count);
    for (const caret_argument& argument : to_span(arguments, count, "arguments"))
      converted.push_back(to_argument(argument));
    const std::optional<std::string> value =
        interpreter_of(context, options).call(&required(entry, "entry"), converted);
    if (result == nullptr) return CARET_OK;
    if (!value) return CARET_NO_VALUE;
    store(result, *value);
    return CARET_OK;
  });
}

caret_status caret_execute(caret_context* context, caret_bytes code,
                           const caret_m_options* options) {
  return catch_errors([&] { interpreter_of(context, options).execute(to_view(code)); });
}

CARET_C_END

}  // namespace caret::c
