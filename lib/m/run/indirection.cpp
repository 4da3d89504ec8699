// Indirection and XECUTE, which parse text at run time. The parsed code is cached.
#include "m/read/lexical.hpp"
#include "m/run/machine.hpp"
#include "m/stack.hpp"

namespace caret::m {
namespace {

constexpr std::size_t max_cache_entries = 4096;
constexpr std::size_t max_cached_text = 4096;

}  // namespace

// `kind` distinguishes the ways to parse the same text: 'X' for XECUTE, 'T' for a trap, a small
// letter for a Part, or the value of a Verb.
template <class Parse>
std::shared_ptr<const Code> Machine::parse_cached(char kind, std::string_view text, Parse parse) {
  if (text.size() > max_cached_text) return parse();
  std::string key = kind + std::string{text};
  if (const auto known = parse_cache_.find(key); known != parse_cache_.end()) return known->second;
  if (parse_cache_.size() == max_cache_entries) parse_cache_.clear();
  return parse_cache_.emplace(std::move(key), parse()).first->second;
}

std::shared_ptr<const Code> Machine::parse_xecute_cached(std::string_view text) {
  return parse_cached('X', text, [&] { return parse_xecute(std::string{text}, symbols); });
}

std::shared_ptr<const Code> Machine::parse_trap_cached(std::string_view text) {
  return parse_cached('T', text, [&] { return parse_xecute(std::string{text}, symbols, "trap"); });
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
    code_ = machine_.parse_cached(
        kind, text, [&] { return std::make_shared<const Code>(Code{.steps = parse()}); });
  } catch (const Error& error) {
    throw Error{error.code(),
                "in the indirect text `" + excerpt(text) + "`: " + std::string{error.detail()}};
  }
  ++machine_.frames.back().indirections;
}

Machine::Indirection::Indirection(Machine& machine, Part part, std::string_view text)
    : machine_{machine} {
  start(static_cast<char>('a' + static_cast<int>(part)), text, [&] {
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
  cached_ref_ = global;
  return cached_name_ = global.str();
}

// Resolves a global reference that has only literal subscripts. Returns false for any other text.
bool Machine::resolve_plain(std::string_view text, Lvalue& lvalue) {
  if (text == cached_name_.text() && !text.empty()) {
    lvalue.ref = cached_ref_;
    return true;
  }
  if (!is_plain_global(text)) return false;
  Scanner{text}.reference(lvalue.ref);
  return true;
}

void Machine::resolve_text(std::string_view text, Lvalue& lvalue) {
  if (!resolve_plain(text, lvalue))
    resolve_into(Indirection{*this, Part::variable, text}.part(), lvalue);
}

Value Machine::value_of_text(std::string_view text) {
  if (Lvalue named; resolve_plain(text, named)) return value(named);
  return value(Indirection{*this, Part::expression, text}.part());
}

}  // namespace caret::m
