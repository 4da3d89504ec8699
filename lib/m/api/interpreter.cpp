#include <caret/m.hpp>

#include "m/api/state.hpp"
#include "m/data/strings.hpp"

namespace caret::m {
namespace {

std::shared_ptr<Tree> actual_for(const Argument& argument, Symbols& symbols) {
  if (const auto* variable = std::get_if<ByReference>(&argument.value)) {
    Symbol& symbol = intern(symbols, local(variable->name).variable());
    symbol.root();
    return symbol.tree;
  }
  if (const auto* text = std::get_if<std::string>(&argument.value)) {
    check_string_size(text->size());
    return std::make_shared<Tree>(Tree{Value{*text}, nullptr});
  }
  const auto* number = std::get_if<Number>(&argument.value);
  return number != nullptr ? std::make_shared<Tree>(Tree{Value{*number}, nullptr}) : nullptr;
}

// A HALT is a failure if it has a status, or if it abandons a transaction.
std::optional<Failure> failure_of_halt(const Machine& machine) {
  if (!machine.exit_status) return std::nullopt;
  if (*machine.exit_status != 0) {
    return Failure{Errc::halt,
                   "the M code halted with status " + std::to_string(*machine.exit_status)};
  }
  if (machine.context.tlevel() <= machine.outer_transactions) return std::nullopt;
  return Failure{Errc::halt, "the M code halted in a transaction, which has been rolled back"};
}

void clean_up_after_failure(Machine& machine) {
  machine.roll_back();
  try {
    machine.device.flush();
  } catch (...) {  // NOLINT(bugprone-empty-catch): it would hide the first failure.
  }
}

// Returns a callback whose errors M code cannot trap.
using TextCallback = std::function<void(std::string_view)>;
TextCallback untrappable(TextCallback callback) {
  if (!callback) return nullptr;
  return [callback = std::move(callback)](std::string_view text) {
    try {
      callback(text);
    } catch (const Error& error) {
      throw CallbackError{error.code(), error.cause(), error.remedy()};
    }
  };
}

}  // namespace

template <class Run>
void Interpreter::State::run_for_program(Run run) {
  machine.require_idle();
  machine.outer_transactions = machine.context.tlevel();
  machine.exit_status.reset();
  last_failure.backtrace.clear();
  if (!machine.error.codes.empty()) machine.error = {};
  std::optional<Failure> failure;
  try {
    failure = run();
    machine.leave_outermost();
    if (!failure) failure = failure_of_halt(machine);
    if (!failure) return machine.device.flush();
  } catch (...) {
    machine.leave_outermost();
    clean_up_after_failure(machine);
    throw;
  }
  clean_up_after_failure(machine);
  last_failure = std::move(*failure);
  throw_failure(last_failure);
}

Interpreter::Interpreter(Context& context, const RoutinePaths& routines)
    : Interpreter{context, routines, nullptr} {}
Interpreter::Interpreter(Context& context, const RoutinePaths& routines, Device* device)
    : state_{std::make_unique<State>(context, routines, device)} {}
Interpreter::Interpreter(Interpreter&& other) noexcept = default;
Interpreter& Interpreter::operator=(Interpreter&& other) noexcept = default;
Interpreter::~Interpreter() = default;

std::optional<std::string> Interpreter::call(std::string_view entry,
                                             std::span<const Argument> arguments) {
  Machine& machine = state_->machine;
  std::optional<std::string> result;
  state_->run_for_program([&]() -> std::optional<Failure> {
    // A routine that sets a trap without NEW must not handle the errors of later calls.
    Trap trap = machine.trap;
    const bool succeeded = machine.run_outermost([&] {
      const auto entry_ref = EntryRef::parse(entry.substr(entry.starts_with("$$") ? 2 : 0));
      if (!entry_ref) {
        throw Error{Errc::syntax,
                    "`" + excerpt(entry) + "` is not an entry reference, such as label^ROUTINE"};
      }
      Machine::Actuals actuals;
      for (const Argument& argument : arguments)
        actuals.push_back(actual_for(argument, machine.symbols));
      if (const auto value = machine.run(*entry_ref, std::move(actuals), Frame::Kind::host))
        result = value->text();
    });
    machine.frames.front().saved_trap.reset();
    machine.trap = std::move(trap);
    return succeeded ? std::nullopt : std::optional{machine.error.failure};
  });
  return result;
}

void Interpreter::execute(std::string_view code) {
  state_->run_for_program([&] {
    Entries entries{state_->machine};
    std::optional<Failure> failure;
    const auto has_ended = [&] { return failure || state_->machine.exit_status; };
    for (std::size_t number = 1; !code.empty() && !has_ended(); ++number) {
      std::string_view line = take_line(code);
      if (line.ends_with('\r')) line.remove_suffix(1);
      if (entries.ends_entry(line)) failure = entries.finish();
      if (!has_ended()) failure = entries.add_line(line, number);
    }
    return has_ended() ? failure : entries.finish();
  });
}

const Failure& Interpreter::last_failure() const noexcept { return state_->last_failure; }

void Interpreter::set_routines(const RoutinePaths& routines) {
  state_->machine.require_idle();
  state_->machine.routines.index = RoutineIndex{routines};
  state_->machine.routines.reload_all();
}

void Interpreter::add_routine(const std::string& name, std::string source) {
  if (!is_routine_name(name)) throw Error{Errc::name, excerpt(name) + " is not a routine's name"};
  state_->machine.routines.add(
      {.name = name, .path = {}, .exported_text = with_line_feeds(std::move(source))});
}

void Interpreter::on_output(std::function<void(std::string_view bytes)> output) {
  state_->machine.require_idle();
  state_->memory_device.output = untrappable(std::move(output));
}

void Interpreter::on_notice(std::function<void(std::string_view message)> notice) {
  state_->machine.require_idle();
  state_->machine.routines.notice = untrappable(std::move(notice));
}

void Interpreter::set_input(std::string text) {
  state_->memory_device.set_input(std::move(text));
  state_->machine.input_ended = false;
}

}  // namespace caret::m
