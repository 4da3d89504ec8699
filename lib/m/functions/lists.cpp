// The $LIST functions. The interpreter's strings are UTF-8 but a list's are not, so text is
// converted when it is added to a list or read from one. Nested lists, %Status values, bit strings
// and invalid UTF-8 are not text and are stored unchanged.
#include "m/functions/lists.hpp"

#include <array>
#include <caret/bits.hpp>
#include <caret/error.hpp>

#include "base/utf8.hpp"
#include "m/functions/function.hpp"
#include "m/run/machine.hpp"
#include "values/list_items.hpp"

namespace caret::m {
namespace {

bool needs_no_conversion(std::string_view bytes) {
  return ascii_length(bytes) == bytes.size() || is_list(bytes) || values::is_status(bytes) ||
         BitString::recognise(bytes);
}

void add_item(std::string& list, const Value& value) {
  if (value.is_number()) return values::append_item(list, value.number());
  const auto item =
      needs_no_conversion(value.text()) ? std::nullopt : values::text_item(value.text());
  values::append_item(list, item ? *item : ListItem{std::string{value.text()}});
}

// Removes the next item from `rest`, a suffix of `list`. Returns nullopt for an omitted item.
std::optional<Value> take_value(std::string_view list, std::string_view& rest) {
  std::optional<ListItem> item = values::take_item(rest);
  if (!item) values::refuse_list(list, rest);
  if (std::holds_alternative<std::monostate>(*item)) return std::nullopt;
  if (const auto* number = std::get_if<Number>(&*item)) return *number;
  auto* bytes = std::get_if<std::string>(&*item);
  return bytes != nullptr && needs_no_conversion(*bytes) ? std::move(*bytes)
                                                         : values::item_text(*item);
}

// Removes up to `count` items from `rest`, and returns how many it removed.
std::int64_t drop_items(std::string_view list, std::string_view& rest, std::int64_t count) {
  std::int64_t dropped = 0;
  for (; dropped < count && !rest.empty(); ++dropped) {
    if (!values::take_item(rest)) values::refuse_list(list, rest);
  }
  return dropped;
}

std::int64_t count_items(std::string_view list) {
  std::string_view rest = list;
  return drop_items(list, rest, INT64_MAX);
}

// Returns the position in argument 1 or, if `range`, the positions in arguments 1 and 2. Both -1
// and * stand for the last item.
Span item_span(const Arguments& args, std::string_view list, bool range) {
  Span span = args.span(1, [&] { return count_items(list); });
  const auto normalize = [&](std::int64_t& position, std::size_t i) {
    if (position == -1 && !args.counts_from_end(i)) position = count_items(list);
    if (position < 0) throw Error{Errc::range, "a position lies before the start of the list"};
  };
  normalize(span.first, 1);
  if (range) normalize(span.last, 2);
  return {span.first, range ? span.last : span.first};
}

std::optional<Value> item_at(const Arguments& args) {
  const std::string_view list = args.text(0);
  std::string_view rest = list;
  const std::int64_t position = item_span(args, list, false).first;
  drop_items(list, rest, position - 1);
  return position == 0 || rest.empty() ? std::nullopt : take_value(list, rest);
}

// An undefined variable becomes an omitted item, as in Caché.
Value list_build(Machine& machine, const Expression& call) {
  std::string list;
  for (const Expression& operand : call.operands) {
    std::optional<Value> value;
    if (operand.form == Form::local || operand.form == Form::global) {
      value = machine.get(machine.resolve(operand));
    } else if (operand.present()) {
      value = machine.value(operand);
    }
    machine.set_offset(call.offset);
    if (operand.form == Form::item) {
      list += operand.value.text();
    } else if (value) {
      add_item(list, *value);
    } else {
      values::append_item(list, {});
    }
  }
  check_string_size(list.size());
  return list;
}

Value list_part(const Arguments& args) {
  if (!args.has(2)) {
    if (std::optional<Value> item = item_at(args)) return std::move(*item);
    throw Error{Errc::null_value,
                "the list has no value at that position; use $LISTGET to get a default"};
  }
  const std::string_view list = args.text(0);
  const Span span = item_span(args, list, true);
  std::string_view from = list;
  drop_items(list, from, span.first - 1);
  std::string_view after = from;
  drop_items(list, after, span.last - std::max<std::int64_t>(span.first - 1, 0));
  return from.substr(0, from.size() - after.size());
}

void set_list_part(Assignment& set) {
  std::string& list = set.text();
  const bool range = set.arguments.has(2);
  Span span = item_span(set.arguments, list, range);
  if (span.empty()) return set.contents.reset();
  span.first = std::max<std::int64_t>(span.first, 1);
  std::string_view from = list;
  const std::int64_t items_before = drop_items(list, from, span.first - 1);
  const auto gap = static_cast<std::size_t>(span.first - 1 - items_before);
  std::string_view after = from;
  drop_items(list, after, span.last - span.first + 1);
  check_string_size(gap);
  constexpr char omitted_item = '\1';
  std::string items(gap, omitted_item);
  if (range) {
    count_items(set.value.text());  // Throws unless the value is a valid list.
    items += set.value.text();
  } else {
    add_item(items, set.value);
  }
  check_string_size(list.size() - from.size() + items.size() + after.size());
  list.replace(list.size() - from.size(), from.size() - after.size(), items);
}

Value list_get(const Arguments& args) {
  return item_at(args).value_or(args.has(2) ? args[2] : Value{});
}

Value list_data(Machine& machine, const Expression& call) {
  const std::optional<Value> item = item_at(Arguments{machine, call, 0, 2});
  if (item && call.operands.size() > 2) machine.set(machine.resolve(call.operands[2]), *item);
  return item.has_value();
}

Value list_length(const Arguments& args) { return count_items(args.text(0)); }

Value list_valid(const Arguments& args) { return is_list(args.text(0)); }

Value list_find(const Arguments& args) {
  const std::string_view list = args.text(0);
  std::string_view rest = list;
  if (args.integer(2) == -1) return 0;
  if (args.integer(2) < 0) throw Error{Errc::range, "a position lies before the start of the list"};
  for (std::int64_t position = drop_items(list, rest, args.integer(2)) + 1; !rest.empty();
       ++position) {
    if (take_value(list, rest) == args[1]) return position;
  }
  return 0;
}

Value list_same(const Arguments& args) {
  std::string_view left = args.text(0);
  std::string_view right = args.text(1);
  while (!left.empty() && !right.empty()) {
    if (take_value(args.text(0), left) != take_value(args.text(1), right)) return false;
  }
  return left.empty() && right.empty();
}

// The pointer variable holds a byte offset in the list. It is reset to 0 at the end of the list.
Value list_next(Machine& machine, const Expression& call) {
  const Value source = machine.value(call.operands[0]);
  const std::string_view list = source.text();
  const Lvalue pointer = machine.resolve(call.operands[1]);
  const Lvalue target = machine.resolve(call.operands[2]);
  const auto offset = static_cast<std::size_t>(machine.value(pointer).integer());
  machine.set_offset(call.offset);
  if (offset > list.size()) throw Error{Errc::list, "the $LISTNEXT pointer is outside the list"};
  std::string_view rest = list.substr(offset);
  if (rest.empty()) {
    machine.set(pointer, 0);
    return 0;
  }
  const std::optional<Value> item = take_value(list, rest);
  machine.set(pointer, list.size() - rest.size());
  if (item) {
    machine.set(target, *item);
  } else {
    machine.kill(target, /*descendants=*/false);
  }
  return 1;
}

// Returns the flag of $LISTTOSTRING or $LISTFROMSTRING that pairs omitted items with empty pieces.
// The other flags are for quoting.
bool omits_items(const Arguments& args) {
  const int flags = args.integer(2);
  if (flags == 0 || flags == 1) return flags == 1;
  throw Error{Errc::unimplemented, "only the flags 0 and 1 are supported"};
}

Value list_to_string(const Arguments& args) {
  const std::string_view list = args.text(0);
  const bool omits = omits_items(args);
  std::string text;
  for (std::string_view rest = list; !rest.empty();) {
    const std::optional<Value> item = take_value(list, rest);
    if (!item && !omits) throw Error{Errc::null_value, "the list has an omitted item"};
    if (item) text += item->text();
    if (!rest.empty()) text += args.text(1, ",");
    check_string_size(text.size());
  }
  return text;
}

Value list_from_string(const Arguments& args) {
  const std::string_view delimiter = args.text(1, ",");
  if (delimiter.empty()) throw Error{Errc::function, "$LISTFROMSTRING needs a delimiter"};
  const bool omits = omits_items(args);
  std::string_view text = args.text(0);
  std::string list;
  for (bool more = !text.empty(); more;) {
    const std::string_view part = text.substr(0, offset_of(text, delimiter));
    omits&& part.empty() ? values::append_item(list, {}) : add_item(list, part);
    check_string_size(list.size());
    more = part.size() < text.size();
    if (more) text.remove_prefix(part.size() + delimiter.size());
  }
  return list;
}

constexpr auto list_table = std::to_array<Function>({
    {"LIST LI", "Epp", pure<list_part>, set_list_part},
    {"LISTBUILD LB", "I*", list_build},
    {"LISTDATA LD", "Epv", list_data},
    {"LISTFIND LF", "EEe", pure<list_find>},
    {"LISTFROMSTRING LFS", "Eoe", pure<list_from_string>},
    {"LISTGET LG", "Epe", pure<list_get>},
    {"LISTLENGTH LL", "E", pure<list_length>},
    {"LISTNEXT", "EVV", list_next},
    {"LISTSAME LS", "EE", pure<list_same>},
    {"LISTTOSTRING LTS", "Eoe", pure<list_to_string>},
    {"LISTVALID LV", "E", pure<list_valid>},
});

}  // namespace

ListTargets resolve_list_targets(Machine& machine, const Expression& call) {
  ListTargets targets(call.operands.size());
  for (std::size_t i = 0; i < targets.size(); ++i) {
    if (call.operands[i].present()) targets[i] = machine.resolve(call.operands[i]);
  }
  return targets;
}

void assign_list_items(Machine& machine, const ListTargets& targets, std::string_view list) {
  std::string_view rest = list;
  for (const std::optional<Lvalue>& target : targets) {
    if (rest.empty()) return;
    std::optional<Value> item = take_value(list, rest);
    if (item && target) machine.set(*target, std::move(*item));
  }
}

std::span<const Function> list_functions() { return list_table; }

}  // namespace caret::m
