// Text that becomes code while running. What it parses to is kept for the next time.
#include <pthread.h>

#include "m/fault.hpp"
#include "m/read/lexis.hpp"
#include "m/run/machine.hpp"

namespace caret::m {
namespace {

constexpr std::size_t most_kept = 4096;
constexpr std::size_t longest_kept = 4096;

// The address below which this thread has too little stack left for one more line's nesting.
std::uintptr_t stack_floor() {
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return 0;
  void* lowest = nullptr;
  std::size_t size = 0;
  pthread_attr_getstack(&attributes, &lowest, &size);
  pthread_attr_destroy(&attributes);
  return reinterpret_cast<std::uintptr_t>(lowest) + std::min(size / 4, std::size_t{4} << 20U);
}

}  // namespace

void Machine::check_stack() {
  thread_local const std::uintptr_t floor = stack_floor();
  if (reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)) >= floor) return;
  throw Fault{"<FRAMESTACK>", "calls and expressions are nested too deep for the stack"};
}

template <class Parse>
std::shared_ptr<const Code> Machine::parsed(char kind, std::string_view text, Parse parse) {
  if (text.size() > longest_kept) return parse();
  std::string key = kind + std::string{text};
  if (const auto known = parsed_.find(key); known != parsed_.end()) return known->second;
  if (parsed_.size() == most_kept) parsed_.clear();
  return parsed_.emplace(std::move(key), parse()).first->second;
}

std::shared_ptr<const Code> Machine::parsed_xecute(std::string_view text) {
  return parsed('X', text, [&] { return parse_xecute(std::string{text}, symbols); });
}

template <class Parse>
void Machine::Indirection::start(char kind, std::string_view text, Parse parse) {
  check_stack();
  if (machine_.frames.back().indirections == limits::max_indirection_depth) {
    throw Error{Errc::syntax, "indirection nested more than " +
                                  std::to_string(limits::max_indirection_depth) +
                                  " levels deep: does `" + excerpt(text) + "` refer to itself?"};
  }
  try {
    code_ = machine_.parsed(kind, text,
                            [&] { return std::make_shared<const Code>(Code{.steps = parse()}); });
  } catch (const Error& error) {
    throw Error{error.code(),
                "in the indirect text `" + excerpt(text) + "`: " + std::string{error.detail()}};
  }
  ++machine_.frames.back().indirections;
}

Machine::Indirection::Indirection(Machine& machine, Part part, std::string_view text)
    : machine_{machine} {
  start(static_cast<char>('0' + static_cast<int>(part)), text, [&] {
    Steps steps(1);
    steps.front().operands.push_back(parse_part(part, text, machine.symbols));
    return steps;
  });
}

Machine::Indirection::Indirection(Machine& machine, Verb verb, std::string_view text)
    : machine_{machine} {
  start(static_cast<char>(verb), text,
        [&] { return parse_arguments(verb, text, machine.symbols); });
}

const Value& Machine::name_of(const Ref& global) {
  named_ = global;
  return name_ = global.str();
}

// Reads a global's name that has nothing to evaluate. False for any other text.
bool Machine::resolve_plain(std::string_view text, Place& place) {
  if (text == name_.text() && !text.empty()) {
    place.ref = named_;
    return true;
  }
  if (!is_plain_global(text)) return false;
  Scanner{text}.reference(place.ref);
  return true;
}

void Machine::resolve_text(std::string_view text, Place& place) {
  if (!resolve_plain(text, place)) resolve(Indirection{*this, Part::variable, text}.part(), place);
}

Value Machine::value_of_text(std::string_view text) {
  if (Place named; resolve_plain(text, named)) return value(named);
  return value(Indirection{*this, Part::expression, text}.part());
}

}  // namespace caret::m
