// Bindings for Node: names, reads and writes. Iteration is in walks.cpp.
#include <caret/bits.hpp>
#include <caret/list.hpp>

#include "python/handle.hpp"

namespace caret::python {
namespace {

using namespace nb::literals;

Ref ref_below(const NodeObject& node, Any key) {
  Ref ref = node.ref;
  append_key(ref, key);
  return ref;
}

std::optional<std::string> read_value(const NodeObject& node, const Ref& ref) {
  return node.handle.lease().read([&](Context& m) { return m.get(ref); });
}

/// Returns `convert(value)`, or `fallback` if there is no value at `key`.
template <class Convert>
nb::object get_as(const NodeObject& node, Any key, Any fallback, Convert convert) {
  const Ref ref = ref_below(node, key);
  const std::optional<std::string> value = read_value(node, ref);
  try {
    return value ? convert(*value) : nb::borrow(fallback);
  } catch (const Error& error) {
    throw Error{error.code(), excerpt(ref.str()) + ": " + std::string{error.detail()}};
  }
}

nb::object get_item(const NodeObject& node, Any key) {
  const Ref ref = ref_below(node, key);
  if (const std::optional<std::string> value = read_value(node, ref)) return to_str(*value);
  PyErr_SetObject(PyExc_KeyError, nb::make_tuple(key).ptr());
  return {};  // A C++ exception would take several times as long as the read.
}

void set_item(const NodeObject& node, Any key, Any value) {
  const Ref ref = ref_below(node, key);
  std::string buffer;
  const std::string_view bytes = value_bytes(value, buffer);
  node.lease_for_write().write([&](Context& m) { m.set(ref, bytes); });
}

Data data_of(const NodeObject& node, const Ref& ref) {
  return node.handle.lease().read([&](Context& m) { return m.data(ref); });
}

nb::object positions_of_ones(std::string_view value) {
  const BitString bits{value};
  nb::list ones;
  for (std::size_t position = 1; position <= bits.size(); ++position) {
    if (bits.test(position)) ones.append(position);
  }
  return ones;
}

nb::object node_named(const nb::object& owner, Any name, Any name_space) {
  nb::cast<Handle&>(owner).check_open();
  const Ref ref = ref_of(name);
  // Reject a local, which is probably a missing caret. Its writes would be lost when the thread
  // exits.
  if (ref.kind() == Kind::local || ref.kind() == Kind::naked) {
    throw Error{Errc::name, excerpt(ref.str()) + " is not a global's name, such as ^" +
                                (ref.kind() == Kind::local ? excerpt(ref.str()) : "client(4)")};
  }
  return NodeObject::make(owner,
                          name_space.is_none() ? ref : ref.in(text_of(name_space, "a namespace")));
}

void bind_names(nb::class_<NodeObject>& type) {
  type.def("__call__",
           [](const NodeObject& node, const nb::args& subscripts) {
             return node.at(ref_below(node, subscripts));
           })
      .def_ro("_handle", &NodeObject::owner)
      .def("_name", [](const NodeObject& node) { return to_str(node.ref.str()); })
      .def("_namespace",
           [](const NodeObject& node) {
             const std::optional<Environment> environment = node.ref.environment();
             return environment ? to_str(environment->name) : nb::none();
           })
      .def("_subscripts", [](const NodeObject& node) { return to_python(node.ref.subscripts()); })
      .def("_parent",
           [](const NodeObject& node) {
             return node.ref.depth() > 0 ? node.at(node.ref.parent()) : nb::none();
           })
      .def("_compare",
           [](const NodeObject& node, const NodeObject& other) {
             const std::weak_ordering order = node.ref <=> other.ref;
             return static_cast<int>(std::is_gt(order)) - static_cast<int>(std::is_lt(order));
           })
      .def("_hash", [](const NodeObject& node) { return std::hash<Ref>{}(node.ref); });
}

void bind_reads(nb::class_<NodeObject>& type) {
  type.def("__getitem__", get_item, any_arg)
      .def(
          "__contains__",
          [](const NodeObject& node, Any key) {
            return has_value(data_of(node, ref_below(node, key)));
          },
          any_arg)
      .def(
          "get",
          [](const NodeObject& node, Any key, Any fallback) {
            return get_as(node, key, fallback, to_str);
          },
          "key"_a.none() = nb::tuple(), "default"_a.none() = nb::none(),
          "$GET: returns the value at `key` (by default this node's own), or `default` if none.")
      .def(
          "_get_bytes",
          [](const NodeObject& node, Any key, Any fallback) {
            return get_as(node, key, fallback, [](std::string_view value) -> nb::object {
              return nb::bytes{value.data(), value.size()};
            });
          },
          any_arg, any_arg)
      .def(
          "_get_number",
          [](const NodeObject& node, Any key, Any fallback) {
            return get_as(node, key, fallback,
                          [](std::string_view value) { return to_python(Number::parse(value)); });
          },
          any_arg, any_arg)
      .def(
          "_get_list",
          [](const NodeObject& node, Any key, Any fallback, bool nested) {
            return get_as(node, key, fallback, [&](std::string_view value) -> nb::object {
              return to_list(value, nested);
            });
          },
          any_arg, any_arg, nb::arg())
      .def(
          "_get_bits",
          [](const NodeObject& node, Any key, Any fallback) {
            return get_as(node, key, fallback, positions_of_ones);
          },
          any_arg, any_arg)
      .def("_data",
           [](const NodeObject& node) { return static_cast<int>(data_of(node, node.ref)); })
      .def("_order",
           [](const NodeObject& node, int direction) {
             if (node.ref.depth() == 0) {
               throw Error{Errc::function,
                           node.ref.str() + R"( has no subscript: start at node("").order())"};
             }
             return to_python(node.handle.lease().read(
                 [&](Context& m) { return m.order(node.ref, Direction{direction}); }));
           })
      .def("_query", [](const NodeObject& node, int direction) {
        const std::optional<Ref> next = node.handle.lease().read(
            [&](Context& m) { return m.query(node.ref, Direction{direction}); });
        if (!next) return nb::object{nb::none()};
        // The result stays in this Node's namespace, even if RefInKind makes $QUERY omit it.
        return node.at(next->kind() == Kind::global ? next->in(node.ref.environment()) : *next);
      });
}

void bind_writes(nb::class_<NodeObject>& type) {
  type.def("__setitem__", set_item, any_arg, any_arg)
      .def(
          "__delitem__",
          [](const NodeObject& node, Any key) {
            const Ref ref = ref_below(node, key);
            node.lease_for_write().write([&](Context& m) { m.kill(ref); });
          },
          any_arg)
      .def("_zkill",
           [](const NodeObject& node) {
             node.lease_for_write().write([&](Context& m) { m.zkill(node.ref); });
           })
      .def("_merge",
           [](const NodeObject& node, const NodeObject& source) {
             node.lease_for_write().blocking([&](Context& m) { m.merge(node.ref, source.ref); });
           })
      .def(
          "_increment",
          [](const NodeObject& node, Any by) {
            const Number step = number_of(by, "an increment");
            const Number sum = node.lease_for_write().write(
                [&](Context& m) { return m.increment(node.ref, step); });
            return to_python(sum);
          },
          any_arg)
      .def("_sequence", [](const NodeObject& node) {
        const Number next =
            node.lease_for_write().blocking([&](Context& m) { return m.sequence(node.ref); });
        return to_python(next);
      });
}

}  // namespace

void bind_nodes(nb::module_& module) {
  nb::class_<NodeObject> type{module, "Node"};
  bind_names(type);
  bind_reads(type);
  bind_writes(type);
  module.def("node", node_named, nb::arg(), any_arg, any_arg);
}

}  // namespace caret::python
