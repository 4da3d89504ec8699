// Walks over nodes, and tables.
#include <caret/inspect.hpp>
#include <caret/table.hpp>

#include "keys/codec.hpp"
#include "python/iterator.hpp"

namespace caret::python {
namespace {

/// Decodes one key after another, redoing only the subscripts that changed.
class SubscriptDecoder {
 public:
  using Objects = boost::container::small_vector<nb::object, 8>;

  const Objects& operator()(std::string_view key) {
    const std::size_t common = detail::common_prefix(detail::view(key_), key);
    for (; !ends_.empty() && ends_.back() > common; ends_.pop_back()) subscripts_.pop_back();
    detail::assign(key_, key);
    std::size_t at = ends_.empty() ? keys::name_of(key).size() + 1 : ends_.back();
    while (at < key.size()) {
      const std::size_t size = keys::measure(key.substr(at));
      subscripts_.push_back(decode_subscript(key.substr(at, size)));
      ends_.push_back(at += size);
    }
    return subscripts_;
  }

 private:
  detail::KeyBuffer key_;
  boost::container::small_vector<std::size_t, 8> ends_;
  Objects subscripts_;
};

/// Converts values, and with `lists` decodes each $LIST. It has the two steps that Walk needs: a
/// $LIST is held as a bytes object until it is safe to build a Python list.
struct ValueConverter {
  [[nodiscard]] nb::object take(std::optional<std::string_view> value) const {
    if (lists && value && !value->empty() && is_list(*value))
      return nb::bytes{value->data(), value->size()};
    return to_python(value);
  }
  static nb::object give(nb::object taken) {
    if (!PyBytes_CheckExact(taken.ptr())) return taken;
    const nb::bytes list{taken};
    return to_list({list.c_str(), list.size()}, true);
  }

  bool lists = false;
};

/// (subscripts, value)
struct ShowSubscripts {
  struct Taken {
    SubscriptDecoder::Objects subscripts;
    nb::object value;
  };
  void take(Steps<Range<Node>>& /*steps*/, const Node* node, Taken& taken) {
    taken.subscripts = decode(node->key());
    taken.value = values.take(node->value());
  }
  static nb::object give(const nb::object& /*owner*/, Taken& taken) {
    return pair_of(tuple_from(taken.subscripts), ValueConverter::give(std::move(taken.value)));
  }
  ValueConverter values;
  SubscriptDecoder decode{};
};

/// (subscript, value or None)
struct ShowChild {
  using Taken = std::array<nb::object, 2>;
  void take(Steps<Range<Child>>& /*steps*/, const Child* child, Taken& taken) const {
    taken = {to_python(child->subscript()), values.take(child->value())};
  }
  static nb::object give(const nb::object& /*owner*/, Taken& taken) {
    return pair_of(std::move(taken[0]), ValueConverter::give(std::move(taken[1])));
  }
  ValueConverter values;
};

/// (Node, value)
struct ShowNode {
  using Taken = std::pair<Ref, nb::object>;
  void take(auto& /*source*/, const Node* node, Taken& taken) const {
    taken = {full_ref(*node), values.take(node->value())};
  }
  static nb::object give(const nb::object& owner, Taken& taken) {
    return pair_of(Place::make(owner, taken.first), ValueConverter::give(std::move(taken.second)));
  }
  ValueConverter values;
};

/// A tuple of cells.
struct ShowRow {
  using Taken = SubscriptDecoder::Objects;
  void take(Table& table, bool /*found*/, Taken& taken) const {
    std::vector<ListItem> items;
    for (const Cell& cell : table.row()) {
      const std::size_t column = taken.size();
      if (cell.type == Cell::Type::absent) {
        taken.push_back(nb::none());
      } else if (cell.type == Cell::Type::text) {
        taken.push_back(to_str(cell.text));
      } else if (column < first_value_column) {
        taken.push_back(to_python(Number::parse(cell.text)));
      } else {
        // A cell does not distinguish a $DOUBLE from a decimal number, but the list does.
        if (items.empty()) items = list_items(table.node().value());
        const ListItem& item = items.at(column - first_value_column);
        const double* real = std::get_if<double>(&item);
        taken.push_back(real != nullptr ? nb::float_{*real} : to_python(std::get<Number>(item)));
      }
    }
  }
  static nb::object give(const nb::object& /*owner*/, Taken& taken) { return tuple_from(taken); }
  std::size_t first_value_column;
};

Bounds bounds_of(Any first, Any last, Any prefix, int direction) {
  Bounds bounds{.direction = Direction{direction}};
  if (!first.is_none()) bounds.from = subscript_of(first);
  if (!last.is_none()) bounds.to = subscript_of(last);
  if (!prefix.is_none()) bounds.prefix = subscript_of(prefix).str();
  return bounds;
}

template <class Show, auto begin>
std::unique_ptr<Iterator> walk_below(const Place& node, Any first, Any last, Any prefix, Any after,
                                     int direction, bool lists) {
  Bounds bounds = bounds_of(first, last, prefix, direction);
  if (nb::isinstance<Place>(after)) {
    bounds.after = ref_of(after);
  } else if (!after.is_none()) {  // It counts from where the subscripts that are shown do.
    Ref ref = node.ref;
    while (std::is_same_v<Show, ShowSubscripts> && ref.depth() > 0) ref = ref.parent();
    append_key(ref, after);
    bounds.after = std::move(ref);
  }
  return walk(node.owner, Show{{lists}}, [&](Context& m) { return (m.*begin)(node.ref, bounds); });
}

std::unique_ptr<Iterator> select(const nb::object& owner, const nb::tuple& patterns, bool exact,
                                 Any after, int direction, bool lists) {
  SelectOptions options = interruptible_selection();
  options.exact = exact;
  options.direction = Direction{direction};
  if (!after.is_none()) options.after = ref_of(after);
  const std::vector<Pattern> parsed = patterns_of(patterns);
  return walk(owner, ShowNode{{lists}}, [&](Context& m) { return m.select(parsed, options); });
}

std::unique_ptr<Iterator> find_nodes(const nb::object& owner, Any text, const nb::tuple& patterns,
                                     bool regex, bool ignore_case, bool values, bool subscripts,
                                     bool exact, int direction, bool lists) {
  const Matcher matcher{
      text_of(text, "the text to find"),
      {.regex = regex, .ignore_case = ignore_case, .values = values, .subscripts = subscripts}};
  FindOptions options{.selection = interruptible_selection(), .progress = check_signals_at};
  options.selection.exact = exact;
  options.selection.direction = Direction{direction};
  const std::vector<Pattern> parsed = patterns_of(patterns);
  return walk(owner, ShowNode{{lists}},
              [&](Context& m) { return find(m, matcher, parsed, options); });
}

nb::object table(const nb::object& owner, Any pattern, Any delimiter, Any limit) {
  const std::vector<Pattern> parsed = patterns_of(nb::make_tuple(pattern));
  if (parsed.size() != 1) throw Error{Errc::function, "a table takes one pattern"};
  const TableOptions options{.delimiter = text_of(delimiter, "a delimiter"),
                             .limit = limit_of(limit),
                             .selection = interruptible_selection()};
  const Handle::Entry lease = nb::cast<Handle&>(owner).enter();
  auto rows =
      lease.wait([&](Context& m) { return std::make_shared<Table>(m, parsed.front(), options); });
  const std::vector<std::string>& names = rows->columns();
  const ShowRow show{static_cast<std::size_t>(std::ranges::find(names, "v1") - names.begin())};
  nb::object columns = to_python(names);
  std::unique_ptr<Iterator> iterator =
      std::make_unique<Walk<Table, ShowRow>>(owner, Held{lease, std::move(rows)}, show);
  return pair_of(std::move(columns), nb::cast(std::move(iterator)));
}

/// As a slot of the type, which is called in half the time of a method.
PyObject* next_of(PyObject* iterator) noexcept {
  if (!nb::inst_ready(iterator)) return nullptr;
  try {
    return nb::inst_ptr<Iterator>(iterator)->next().release().ptr();
  } catch (...) {
    set_caught_error();
    return nullptr;
  }
}

}  // namespace

void bind_walks(nb::module_& module) {
  static const std::array slots{PyType_Slot{Py_tp_iter, reinterpret_cast<void*>(PyObject_SelfIter)},
                                PyType_Slot{Py_tp_iternext, reinterpret_cast<void*>(next_of)},
                                PyType_Slot{0, nullptr}};
  nb::class_<Iterator>{module, "Walk", "An iterator over part of a database.", nb::is_generic(),
                       nb::type_slots(slots.data())}
      .def("close", &Iterator::close, "Ends it early, and so lets go of its snapshot.");

  using Nodes = Range<Node> (Context::*)(const Ref&, const Bounds&);
  using Children = Range<Child> (Context::*)(const Ref&, const Bounds&);
  const auto define = [&](const char* name, auto function) {
    module.def(name, function, nb::arg(), any_arg, any_arg, any_arg, any_arg, nb::arg(), nb::arg());
  };
  define("descend", walk_below<ShowSubscripts, Nodes{&Context::descend}>);
  define("subtree", walk_below<ShowSubscripts, Nodes{&Context::subtree}>);
  define("children", walk_below<ShowChild, Children{&Context::children}>);
  module.def("select", select, nb::arg(), nb::arg(), nb::arg(), any_arg, nb::arg(), nb::arg());
  const auto plain = nb::arg();
  module.def("find", find_nodes, plain, any_arg, plain, plain, plain, plain, plain, plain, plain,
             plain);
  module.def("table", table, nb::arg(), any_arg, any_arg, any_arg);
}

}  // namespace caret::python
