// Exposes the library's ranges as Python iterators.
#pragma once

#include <nanobind/stl/unique_ptr.h>

#include "python/handle.hpp"

namespace caret::python {

/// Advances a range just before each item is read, not just after. A live range (see Range) then
/// sees what the loop's body has written.
template <class Range>
struct RangeStepper {
  explicit RangeStepper(Range source) : range{std::move(source)} {}

  /// Returns null at the end.
  const typename Range::iterator::value_type* next() {
    if (position) {
      ++*position;
    } else {
      position = range.begin();
    }
    return *position == range.end() ? nullptr : &**position;
  }

  Range range;
  std::optional<typename Range::iterator> position;
};

template <class Objects>
nb::object tuple_from(Objects& objects) {
  nb::object tuple = checked(PyTuple_New(std::ssize(objects)));
  Py_ssize_t index = 0;
  for (nb::object& object : objects) PyTuple_SET_ITEM(tuple.ptr(), index++, object.release().ptr());
  return tuple;
}

inline nb::object pair_of(nb::object first, nb::object second) {
  std::array both{std::move(first), std::move(second)};
  return tuple_from(both);
}

/// The type-erased iterator that Python sees as caretdb.Walk.
class Iterator {
 public:
  Iterator() = default;
  Iterator(const Iterator&) = delete;
  Iterator& operator=(const Iterator&) = delete;
  virtual ~Iterator() = default;
  /// Returns a null object at the end.
  virtual nb::object next() = 0;
  virtual void close() noexcept = 0;
};

/// Iterates over `Source`, and converts each item in two phases:
///   1. Converter::stage() copies the item into a Converter::Staged, while the ThreadContext is
///      leased and the item is valid.
///   2. Converter::build() creates the Python result, after the lease has ended. Allocating a tuple
///      or a list can run the garbage collector, and so arbitrary code that uses the database.
template <class Source, class Converter>
class Walk final : public Iterator {
 public:
  Walk(nb::object owner, ContextResource<Source> source, Converter converter = {})
      : owner_{std::move(owner)}, source_{std::move(source)}, converter_{std::move(converter)} {}

  nb::object next() override {
    typename Converter::Staged staged;
    const bool found = source_.with([&](const ContextLease& lease, Source& source) {
      lease.check_transaction();
      const auto item = lease.step([&](Context& /*m*/) { return source.next(); });
      if (item) converter_.stage(source, item, staged);
      return static_cast<bool>(item);
    });
    if (found) return Converter::build(owner_, staged);
    close();
    return {};
  }
  void close() noexcept override { source_.release(); }

 private:
  nb::object owner_;  // Keeps the database open.
  ContextResource<Source> source_;
  Converter converter_;
};

/// Returns an iterator over the range that `begin(context)` returns.
template <class Converter, class Begin>
std::unique_ptr<Iterator> make_walk(const nb::object& owner, const Converter& converter,
                                    Begin begin) {
  using Source = RangeStepper<std::invoke_result_t<Begin&, Context&>>;
  const Handle::OperationLease lease = nb::cast<Handle&>(owner).lease();
  auto stepper = lease.read([&](Context& m) { return std::make_shared<Source>(begin(m)); });
  return std::make_unique<Walk<Source, Converter>>(
      owner, ContextResource{lease, std::move(stepper)}, converter);
}

}  // namespace caret::python
