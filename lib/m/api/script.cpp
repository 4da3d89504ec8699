#include <caret/m_tools.hpp>

#include "m/api/state.hpp"

namespace caret::m {
namespace {

// `entry_ref` is a function, so that an error in it is reported like any other.
template <class GetEntryRef>
std::optional<Failure> run_process(Machine& machine, const std::vector<std::string>& arguments,
                                   GetEntryRef entry_ref) {
  Machine::Actuals actuals;
  machine.command_line = {};
  for (const std::string& argument : arguments) {
    machine.command_line.append(actuals.empty() ? argument : ' ' + argument);
    actuals.push_back(std::make_shared<Tree>(Tree{Value{argument}, nullptr}));
  }
  const auto run = [&] { machine.run(entry_ref(), std::move(actuals), Frame::Kind::base); };
  return machine.run_outermost(run) ? std::nullopt : std::optional{machine.error.failure};
}

}  // namespace

Script::Script(Context& context, Device& device, const RoutinePaths& routines)
    : interpreter_{context, routines, &device} {}

void Script::search_last(const std::filesystem::path& folder) {
  interpreter_.state_->machine.routines.index.add_last(folder);
}

void Script::reload_routines() { interpreter_.state_->machine.routines.reload_all(); }

std::optional<Failure> Script::add_line(std::string_view line, std::size_t number) {
  return interpreter_.state_->entries.add_line(line, number);
}

bool Script::has_pending_entry() const noexcept {
  return interpreter_.state_->entries.has_pending_entry();
}

bool Script::ends_entry(std::string_view line) const {
  return interpreter_.state_->entries.ends_entry(line);
}

std::optional<Failure> Script::finish() { return interpreter_.state_->entries.finish(); }

void Script::discard_entry() { interpreter_.state_->entries.discard_entry(); }

bool Script::only_defined() const noexcept { return interpreter_.state_->entries.only_defined(); }

std::optional<Failure> Script::run(std::string_view entry,
                                   const std::vector<std::string>& arguments) {
  Machine& machine = interpreter_.state_->machine;
  return run_process(machine, arguments, [&] {
    return machine.evaluate_entry_ref(parse_part(Part::entry_ref, entry, machine.symbols));
  });
}

std::optional<Failure> Script::run_file(const std::filesystem::path& file,
                                        const std::vector<std::string>& arguments) {
  Machine& machine = interpreter_.state_->machine;
  std::vector<RoutineFile> routines =
      routines_in(file, [&](const std::string& message) { machine.routines.warn(message); });
  if (routines.empty()) throw Error{Errc::format, excerpt(file.string()) + " has no routines"};
  // The file may be a pipe, which can be read only once.
  routines.front().exported_text = routines.front().read();
  const std::string name = routines.front().name;
  for (RoutineFile& routine : routines) machine.routines.add(std::move(routine));
  return run_process(machine, arguments, [&] { return EntryRef{.routine = name}; });
}

std::optional<int> Script::exit_status() const noexcept {
  return interpreter_.state_->machine.exit_status;
}

}  // namespace caret::m
