// The library's ranges as Python's iterators.
#pragma once

#include <nanobind/stl/unique_ptr.h>

#include "python/handle.hpp"

namespace caret::python {

/// A range that steps just before each item is read, so that a live one sees the loop's writes.
template <class Range>
struct RangeStepper {
  explicit RangeStepper(Range source) : range{std::move(source)} {}

  /// Null at the end.
  const typename Range::iterator::value_type* next() {
    position ? static_cast<void>(++*position) : static_cast<void>(position = range.begin());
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

class Iterator {
 public:
  Iterator() = default;
  Iterator(const Iterator&) = delete;
  Iterator& operator=(const Iterator&) = delete;
  virtual ~Iterator() = default;
  /// A null object at the end.
  virtual nb::object next() = 0;
  virtual void close() noexcept = 0;
};

/// `Converter::take` copies from an item while it is lent. Making a tuple can run the garbage
/// collector, and with it any code at all, so `Converter::give` does that only when the
/// ThreadContext is free again.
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
  nb::object owner_;  // So that the database stays open.
  ContextResource<Source> source_;
  Converter converter_;
};

/// Shows the items of the range that `begin(context)` returns.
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
