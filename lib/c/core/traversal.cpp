// $ORDER, $QUERY, lists of variables and batched cursors.
#include <exception>
#include <utility>
#include <variant>

#include "c/bridge.hpp"

/// Copies a range's items into batches, because each item is valid only until the range advances.
struct caret_cursor {
  template <class Item>
  explicit caret_cursor(caret::Range<Item> range) : range_{std::move(range)} {}

  /// Returns the number of items filled. If the range throws, the items read so far are returned
  /// first, and every later call rethrows the error.
  std::size_t read(std::span<caret_item> items) {
    bytes_.clear();
    std::size_t count = 0;
    try {
      if (!failure_) std::visit([&](auto& range) { fill_batch(range, items, count); }, range_);
    } catch (...) {
      failure_ = std::current_exception();
    }
    if (count == 0 && failure_) std::rethrow_exception(failure_);
    resolve_pointers(items.first(count));
    return count;
  }

 private:
  static constexpr std::size_t full_batch_bytes = std::size_t{1} << 20U;

  // Advances before each item, not after it, so that a live range sees writes made between batches.
  template <class Item>
  void fill_batch(caret::Range<Item>& range, std::span<caret_item> items, std::size_t& count) {
    auto position = range.begin();
    while (count < items.size() && bytes_.size() < full_batch_bytes && position != range.end()) {
      if (started_) {
        ++position;
        if (position == range.end()) break;
      }
      started_ = true;
      items[count] = copy_to_batch(*position);
      ++count;
    }
  }

  caret_item copy_to_batch(const caret::Node& node) {
    return {copy_to_batch(node.name()), copy_to_batch(node.value())};
  }
  caret_item copy_to_batch(const caret::Child& child) {
    const std::optional<std::string_view> value = child.value();
    return {copy_to_batch(child.subscript().str()), value ? copy_to_batch(*value) : caret_bytes{}};
  }
  // bytes_ may still be reallocated, so this returns a placeholder pointer that is not NULL.
  // resolve_pointers() replaces it when the batch is complete.
  caret_bytes copy_to_batch(std::string_view bytes) {
    bytes_.append(bytes).push_back('\0');
    return {"", bytes.size()};
  }

  void resolve_pointers(std::span<caret_item> items) const {
    const char* next = bytes_.data();
    for (caret_item& item : items) {
      for (caret_bytes* part : {&item.name, &item.value}) {
        if (part->data == nullptr) continue;
        part->data = next;
        next += part->size + 1;  // Skips the NUL too.
      }
    }
  }

  std::variant<caret::Range<caret::Node>, caret::Range<caret::Child>> range_;
  bool started_ = false;
  std::string bytes_;
  std::exception_ptr failure_;
};

namespace caret::c {
namespace {

Direction to_direction(int direction) {
  if (direction == CARET_FORWARD) return Direction::forward;
  if (direction == CARET_BACKWARD) return Direction::backward;
  refuse("a direction is 1 or -1, not " + std::to_string(direction));
}

Bounds to_bounds(const caret_cursor_options& options, Context& m) {
  Bounds bounds;
  if (options.from != nullptr) bounds.from = to_view(*options.from);
  if (options.to != nullptr) bounds.to = to_view(*options.to);
  if (options.direction != 0) bounds.direction = to_direction(options.direction);
  if (options.after != nullptr) bounds.after = to_ref(options.after, &m);
  if (options.prefix != nullptr) bounds.prefix = to_view(*options.prefix);
  return bounds;
}

SelectOptions to_selection(const caret_select_options& options, Context& m) {
  check_flags(options.flags, CARET_EXACT);
  SelectOptions selection{.exact = options.flags == CARET_EXACT};
  if (options.direction != 0) selection.direction = to_direction(options.direction);
  if (options.after != nullptr) selection.after = to_ref(options.after, &m);
  return selection;
}

template <class Found>
caret_status store_step(caret_buffer* buffer, const std::optional<Found>& found) {
  if (!found) return CARET_END;
  store(buffer, found->str());
  return CARET_OK;
}

caret_cursor start_walk(Context& m, const Ref& root, const caret_cursor_options& options) {
  const Bounds bounds = to_bounds(options, m);
  if (options.walk == CARET_DESCENDANTS) return caret_cursor{m.descend(root, bounds)};
  if (options.walk == CARET_SUBTREE) return caret_cursor{m.subtree(root, bounds)};
  if (options.walk == CARET_CHILDREN) return caret_cursor{m.children(root, bounds)};
  refuse("unknown walk " + std::to_string(options.walk));
}

std::vector<std::string> variables_of(Context& m, int kind) {
  if (kind == CARET_LOCALS) return m.locals();
  if (kind == CARET_GLOBALS) return m.globals();
  if (kind == CARET_PRIVATE_GLOBALS) return m.private_globals();
  refuse("unknown kind of variable " + std::to_string(kind));
}

}  // namespace

CARET_C_BEGIN

caret_status caret_order(caret_context* context, const caret_ref* ref, int direction,
                         caret_buffer* subscript) {
  return with_node(context, ref, [&](Context& m, const Ref& node) {
    return store_step(subscript, m.order(node, to_direction(direction)));
  });
}

caret_status caret_query(caret_context* context, const caret_ref* ref, int direction,
                         caret_buffer* name) {
  return with_node(context, ref, [&](Context& m, const Ref& node) {
    return store_step(name, m.query(node, to_direction(direction)));
  });
}

caret_status caret_variables(caret_context* context, int kind, caret_buffer* names) {
  return with_context(context, [&](Context& m) { store_lines(names, variables_of(m, kind)); });
}

caret_status caret_cursor_open(caret_context* context, const caret_ref* root,
                               const caret_cursor_options* options, caret_cursor** cursor) {
  return open_handle(cursor, [&] {
    Context& m = required(context, "context").context;
    return new caret_cursor{start_walk(m, to_ref(root, &m), to_options(options))};
  });
}

caret_status caret_select(caret_context* context, caret_bytes patterns,
                          const caret_select_options* options, caret_cursor** cursor) {
  return open_handle(cursor, [&] {
    Context& m = required(context, "context").context;
    return new caret_cursor{m.select(to_view(patterns), to_selection(to_options(options), m))};
  });
}

caret_status caret_cursor_read(caret_cursor* cursor, caret_item* items, size_t capacity,
                               size_t* count) {
  return catch_errors([&] {
    required(count, "count") = 0;
    if (capacity == 0) refuse("capacity must be at least 1");
    *count = required(cursor, "cursor").read(to_span(items, capacity, "items"));
    return *count == 0 ? CARET_END : CARET_OK;
  });
}

void caret_cursor_close(caret_cursor* cursor) { delete cursor; }

CARET_C_END
}  // namespace caret::c
