// Bindings for the iterators over nodes and table rows. Walk, in iterator.hpp, explains the
// converters' stage() and build().
#include <caret/inspect.hpp>
#include <caret/table.hpp>

#include "base/full_name.hpp"
#include "keys/codec.hpp"
#include "python/iterator.hpp"

namespace caret::python {
namespace {

/// Decodes consecutive keys into Python subscripts. It reuses the objects for the leading
/// subscripts that a key shares with the previous one.
class SubscriptDecoder {
 public:
  using Objects = boost::container::small_vector<nb::object, 8>;

  const Objects& operator()(std::string_view key) {
    const std::size_t common = detail::common_prefix(detail::view(key_), key);
    while (!ends_.empty() && ends_.back() > common) {
      ends_.pop_back();
      subscripts_.pop_back();
    }
    detail::assign(key_, key);
    std::size_t at = ends_.empty() ? keys::name_of(key).size() + 1 : ends_.back();
    while (at < key.size()) {
      const std::size_t size = keys::measure(key.substr(at));
      subscripts_.push_back(decode_subscript(key.substr(at, size)));
      at += size;
      ends_.push_back(at);
    }
    return subscripts_;
  }

 private:
  detail::KeyBuffer key_;
  boost::container::small_vector<std::size_t, 8> ends_;  // Where each subscript ends in key_.
  Objects subscripts_;
};

/// Converts a node's value, and with `lists` decodes each $LIST. stage() returns a $LIST as a bytes
/// object, because it is not safe to create a Python list until build().
struct ValueConverter {
  [[nodiscard]] nb::object stage(std::optional<std::string_view> value) const {
    if (lists && value && !value->empty() && is_list(*value))
      return nb::bytes{value->data(), value->size()};
    return to_python(value);
  }
  static nb::object build(nb::object staged) {
    if (!PyBytes_CheckExact(staged.ptr())) return staged;
    const nb::bytes list{staged};
    return to_list({list.c_str(), list.size()}, /*nested=*/true);
  }

  bool lists = false;
};

/// Yields (subscripts, value).
struct SubscriptsConverter {
  struct Staged {
    SubscriptDecoder::Objects subscripts;
    nb::object value;
  };
  void stage(RangeStepper<Range<Node>>& /*stepper*/, const Node* node, Staged& staged) {
    staged.subscripts = decode(node->key());
    staged.value = values.stage(node->value());
  }
  static nb::object build(const nb::object& /*owner*/, Staged& staged) {
    return pair_of(tuple_from(staged.subscripts), ValueConverter::build(std::move(staged.value)));
  }
  ValueConverter values;
  SubscriptDecoder decode{};
};

/// Yields (subscript, value or None).
struct ChildConverter {
  using Staged = std::array<nb::object, 2>;
  void stage(RangeStepper<Range<Child>>& /*stepper*/, const Child* child, Staged& staged) const {
    staged = {to_python(child->subscript()), values.stage(child->value())};
  }
  static nb::object build(const nb::object& /*owner*/, Staged& staged) {
    return pair_of(std::move(staged[0]), ValueConverter::build(std::move(staged[1])));
  }
  ValueConverter values;
};

/// Yields (Node, value).
struct NodeConverter {
  using Staged = std::pair<Ref, nb::object>;
  void stage(auto& /*source*/, const Node* node, Staged& staged) const {
    staged = {full_ref(*node), values.stage(node->value())};
  }
  static nb::object build(const nb::object& owner, Staged& staged) {
    return pair_of(NodeObject::make(owner, staged.first),
                   ValueConverter::build(std::move(staged.second)));
  }
  ValueConverter values;
};

/// Yields a table row as a tuple of cells.
struct RowConverter {
  using Staged = SubscriptDecoder::Objects;
  void stage(Table& table, bool /*found*/, Staged& staged) const {
    std::vector<ListItem> items;
    for (const Cell& cell : table.row()) {
      const std::size_t column = staged.size();
      if (cell.type == Cell::Type::absent) {
        staged.push_back(nb::none());
      } else if (cell.type == Cell::Type::text) {
        staged.push_back(to_str(cell.text));
      } else if (column < first_value_column) {
        staged.push_back(to_python(Number::parse(cell.text)));
      } else {
        // A cell does not distinguish a $DOUBLE from a decimal number, but the list does.
        if (items.empty()) items = list_items(table.node().value());
        const ListItem& item = items.at(column - first_value_column);
        const double* real = std::get_if<double>(&item);
        staged.push_back(real != nullptr ? nb::float_{*real} : to_python(std::get<Number>(item)));
      }
    }
  }
  static nb::object build(const nb::object& /*owner*/, Staged& staged) {
    return tuple_from(staged);
  }
  std::size_t first_value_column;
};

Bounds bounds_of(Any first, Any last, Any prefix, int direction) {
  Bounds bounds{.direction = Direction{direction}};
  if (!first.is_none()) bounds.from = subscript_of(first);
  if (!last.is_none()) bounds.to = subscript_of(last);
  if (!prefix.is_none()) bounds.prefix = subscript_of(prefix).str();
  return bounds;
}

template <class Converter, auto begin>
std::unique_ptr<Iterator> walk_below(const NodeObject& node, Any first, Any last, Any prefix,
                                     Any after, int direction, bool lists) {
  Bounds bounds = bounds_of(first, last, prefix, direction);
  if (nb::isinstance<NodeObject>(after)) {
    bounds.after = ref_of(after);
  } else if (!after.is_none()) {
    // `after` has the form that the walk yields. Its subscripts start at the global for descend()
    // and subtree(), and below the node for children().
    Ref ref = node.ref;
    if constexpr (std::is_same_v<Converter, SubscriptsConverter>) {
      while (ref.depth() > 0) ref = ref.parent();
    }
    append_key(ref, after);
    bounds.after = std::move(ref);
  }
  return make_walk(node.owner, Converter{.values = {.lists = lists}},
                   [&](Context& m) { return (m.*begin)(node.ref, bounds); });
}

std::unique_ptr<Iterator> select(const nb::object& owner, const nb::tuple& patterns, bool exact,
                                 Any after, int direction, bool lists) {
  SelectOptions options = interruptible_selection();
  options.exact = exact;
  options.direction = Direction{direction};
  if (!after.is_none()) options.after = ref_of(after);
  const std::vector<Pattern> parsed = patterns_of(patterns);
  return make_walk(owner, NodeConverter{.values = {.lists = lists}},
                   [&](Context& m) { return m.select(parsed, options); });
}

std::unique_ptr<Iterator> find_nodes(const nb::object& owner, Any text, const nb::tuple& patterns,
                                     bool regex, bool ignore_case, bool values, bool subscripts,
                                     bool exact, int direction, bool lists) {
  const Matcher matcher{
      text_of(text, "the text to find"),
      {.regex = regex, .ignore_case = ignore_case, .values = values, .subscripts = subscripts}};
  FindOptions options{.selection = interruptible_selection(),
                      .progress = check_signals_on_progress};
  options.selection.exact = exact;
  options.selection.direction = Direction{direction};
  const std::vector<Pattern> parsed = patterns_of(patterns);
  return make_walk(owner, NodeConverter{.values = {.lists = lists}},
                   [&](Context& m) { return find(m, matcher, parsed, options); });
}

nb::object table(const nb::object& owner, Any pattern, Any delimiter, Any limit) {
  const std::vector<Pattern> parsed = patterns_of(nb::make_tuple(pattern));
  if (parsed.size() != 1) throw Error{Errc::function, "a table takes one pattern"};
  const TableOptions options{.delimiter = text_of(delimiter, "a delimiter"),
                             .limit = limit_of(limit),
                             .selection = interruptible_selection()};
  const Handle::OperationLease lease = nb::cast<Handle&>(owner).lease();
  auto rows = lease.blocking(
      [&](Context& m) { return std::make_shared<Table>(m, parsed.front(), options); });
  const std::vector<std::string>& names = rows->columns();
  const RowConverter converter{
      static_cast<std::size_t>(std::ranges::find(names, "v1") - names.begin())};
  nb::object columns = to_python(names);
  std::unique_ptr<Iterator> iterator = std::make_unique<Walk<Table, RowConverter>>(
      owner, ContextResource{lease, std::move(rows)}, converter);
  return pair_of(std::move(columns), nb::cast(std::move(iterator)));
}

/// Implements __next__ as the tp_iternext slot, which takes half as long to call as a method.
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
      .def("close", &Iterator::close, "Ends the iteration early and releases its snapshot.");

  using Nodes = Range<Node> (Context::*)(const Ref&, const Bounds&);
  using Children = Range<Child> (Context::*)(const Ref&, const Bounds&);
  const auto define = [&](const char* name, auto function) {
    module.def(name, function, nb::arg(), any_arg, any_arg, any_arg, any_arg, nb::arg(), nb::arg());
  };
  define("descend", walk_below<SubscriptsConverter, Nodes{&Context::descend}>);
  define("subtree", walk_below<SubscriptsConverter, Nodes{&Context::subtree}>);
  define("children", walk_below<ChildConverter, Children{&Context::children}>);
  module.def("select", select, nb::arg(), nb::arg(), nb::arg(), any_arg, nb::arg(), nb::arg());
  const auto typed_arg = nb::arg();
  module.def("find", find_nodes, typed_arg, any_arg, typed_arg, typed_arg, typed_arg, typed_arg,
             typed_arg, typed_arg, typed_arg, typed_arg);
  module.def("table", table, nb::arg(), any_arg, any_arg, any_arg);
}

}  // namespace caret::python
