// The library's ranges as Python's iterators.
#pragma once

#include <nanobind/stl/unique_ptr.h>

#include "python/handle.hpp"

namespace caret::python {

/// A range that steps just before each item is read, so that a live one sees the loop's writes.
template <class Range>
struct Steps {
  explicit Steps(Range begun) : range{std::move(begun)} {}

  /// Null at the end.
  const typename Range::iterator::value_type* next() {
    place ? static_cast<void>(++*place) : static_cast<void>(place = range.begin());
    return *place == range.end() ? nullptr : &**place;
  }

  Range range;
  std::optional<typename Range::iterator> place;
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

/// `Show::take` copies from an item while it is lent. Making a tuple can run the garbage collector,
/// and with it any code at all, so `Show::give` does that only when the ThreadContext is free
/// again.
template <class Source, class Show>
class Walk final : public Iterator {
 public:
  Walk(nb::object owner, Held<Source> source, Show show = {})
      : owner_{std::move(owner)}, source_{std::move(source)}, show_{std::move(show)} {}

  nb::object next() override {
    typename Show::Taken taken;
    const bool found = source_.with([&](const Lease& lease, Source& source) {
      lease.check_transaction();
      const auto item = lease.step([&](Context& /*m*/) { return source.next(); });
      if (item) show_.take(source, item, taken);
      return static_cast<bool>(item);
    });
    if (found) return Show::give(owner_, taken);
    close();
    return {};
  }
  void close() noexcept override { source_.release(); }

 private:
  nb::object owner_;  // So that the database stays open.
  Held<Source> source_;
  Show show_;
};

/// Shows the items of the range that `begin(context)` returns.
template <class Show, class Begin>
std::unique_ptr<Iterator> walk(const nb::object& owner, const Show& show, Begin begin) {
  using Source = Steps<std::invoke_result_t<Begin&, Context&>>;
  const Handle::Entry lease = nb::cast<Handle&>(owner).enter();
  auto steps = lease.read([&](Context& m) { return std::make_shared<Source>(begin(m)); });
  return std::make_unique<Walk<Source, Show>>(owner, Held{lease, std::move(steps)}, show);
}

}  // namespace caret::python
