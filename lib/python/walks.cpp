// Walks over nodes, and tables.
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

/// (subscripts, value)
struct ShowSubscripts {
  struct Taken {
    SubscriptDecoder::Objects subscripts;
    nb::object value;
  };
  void take(Steps<Range<Node>>& /*steps*/, const Node* node, Taken& taken) {
    taken.subscripts = decode(node->key());
    taken.value = to_str(node->value());
  }
  static nb::object give(const nb::object& /*owner*/, Taken& taken) {
    return pair_of(tuple_from(taken.subscripts), std::move(taken.value));
  }
  SubscriptDecoder decode;
};

/// (subscript, value or None)
struct ShowChild {
  using Taken = std::array<nb::object, 2>;
  static void take(Steps<Range<Child>>& /*steps*/, const Child* child, Taken& taken) {
    taken = {to_python(child->subscript()), to_python(child->value())};
  }
  static nb::object give(const nb::object& /*owner*/, Taken& taken) { return tuple_from(taken); }
};

/// (Node, value)
struct ShowNode {
  using Taken = std::pair<Ref, nb::object>;
  static void take(Steps<Range<Node>>& /*steps*/, const Node* node, Taken& taken) {
    const std::string& space = node->name_space();
    taken = {space.empty() ? node->ref() : node->ref().in(space), to_str(node->value())};
  }
  static nb::object give(const nb::object& owner, Taken& taken) {
    return pair_of(Place::make(owner, taken.first), std::move(taken.second));
  }
};

/// A tuple of cells.
struct ShowRow {
  /// A list's $DOUBLE can lie beyond M's numbers.
  static nb::object number_in(std::string_view text) {
    const std::optional<Number> exact = Number::canonical(text);
    return exact ? to_python(*exact) : checked(PyFloat_FromString(to_str(text).ptr()));
  }

  using Taken = SubscriptDecoder::Objects;
  static void take(Table& table, bool /*found*/, Taken& taken) {
    for (const Cell& cell : table.row()) {
      taken.push_back(cell.type == Cell::Type::absent   ? nb::none()
                      : cell.type == Cell::Type::number ? number_in(cell.text)
                                                        : to_str(cell.text));
    }
  }
  static nb::object give(const nb::object& /*owner*/, Taken& taken) { return tuple_from(taken); }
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
                                     int direction) {
  Bounds bounds = bounds_of(first, last, prefix, direction);
  if (nb::isinstance<Place>(after)) {
    bounds.after = ref_of(after);
  } else if (!after.is_none()) {  // It counts from where the subscripts that are shown do.
    Ref ref = node.ref;
    while (std::is_same_v<Show, ShowSubscripts> && ref.depth() > 0) ref = ref.parent();
    append_key(ref, after);
    bounds.after = std::move(ref);
  }
  return walk(node.owner, Show{}, [&](Context& m) { return (m.*begin)(node.ref, bounds); });
}

std::unique_ptr<Iterator> select(const nb::object& owner, const nb::tuple& patterns, bool exact,
                                 Any after, int direction) {
  SelectOptions options = interruptible_selection();
  options.exact = exact;
  options.direction = Direction{direction};
  if (!after.is_none()) options.after = ref_of(after);
  const std::vector<Pattern> parsed = patterns_of(patterns);
  return walk(owner, ShowNode{}, [&](Context& m) { return m.select(parsed, options); });
}

nb::object table(const nb::object& owner, Any pattern, Any delimiter, Any limit) {
  const std::vector<Pattern> parsed = patterns_of(nb::make_tuple(pattern));
  if (parsed.size() != 1) throw Error{Errc::function, "a table takes one pattern"};
  TableOptions options{.delimiter = text_of(delimiter, "a delimiter"),
                       .selection = interruptible_selection()};
  if (!limit.is_none()) options.limit = whole<std::uint64_t>(limit, "a limit");
  const Handle::Entry lease = nb::cast<Handle&>(owner).enter();
  auto rows =
      lease.wait([&](Context& m) { return std::make_shared<Table>(m, parsed.front(), options); });
  nb::object columns = to_python(rows->columns());
  std::unique_ptr<Iterator> iterator =
      std::make_unique<Walk<Table, ShowRow>>(owner, Held{lease, std::move(rows)});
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
    module.def(name, function, nb::arg(), any_arg, any_arg, any_arg, any_arg, nb::arg());
  };
  define("descend", walk_below<ShowSubscripts, Nodes{&Context::descend}>);
  define("subtree", walk_below<ShowSubscripts, Nodes{&Context::subtree}>);
  define("children", walk_below<ShowChild, Children{&Context::children}>);
  module.def("select", select, nb::arg(), nb::arg(), nb::arg(), any_arg, nb::arg());
  module.def("table", table, nb::arg(), any_arg, any_arg, any_arg);
}

}  // namespace caret::python
