// Nested JSON and JSON Lines.
#include <functional>
#include <utility>
#include <vector>

#include "base/base64.hpp"
#include "formats/read/json_events.hpp"
#include "formats/read/json_list.hpp"
#include "formats/read/line_parser.hpp"
#include "formats/read/readers.hpp"

namespace caret::formats {
namespace {

// Returns make(), and adds `position` to any Error that it throws.
template <class Make>
Ref ref_at(const Input& input, FilePosition position, Make make) {
  try {
    return make();
  } catch (const Error& error) {
    input.fail(position, error.detail());
  }
}

void reject_null(const Input& input, JsonEvent event, FilePosition position) {
  if (event == JsonEvent::null) input.fail(position, "null" + std::string{no_m_equivalent});
}

// Reads nested JSON, such as {"^a": {"": "own value", "1": "child", "x": ["first", "second"]}}. The
// limit on the number of subscripts bounds the nesting depth.
class NestedReader {
 public:
  // In a `document`, the key "" may also have an object or an array, and is then a subscript.
  NestedReader(const Input& input, const Sink& sink, const Ref* root, bool document)
      : input_{input}, sink_{sink}, root_{root}, document_{document} {}

  void operator()(JsonEvent event, std::string_view text, FilePosition position) {
    reject_null(input_, event, position);
    if (event == JsonEvent::key) return on_key(text, position);
    if (event == JsonEvent::close_object || event == JsonEvent::close_array)
      return open_.pop_back();
    if (open_.empty()) {
      on_outermost(event, position);
    } else if (Container& parent = open_.back(); parent.is_array) {
      ref_ = ref_at(input_, position, [&] { return parent.ref(++parent.items); });
    }
    const bool own_value = std::exchange(own_value_, false);
    if (is_scalar(event)) return sink_(ref_, text, {position.line});
    if (own_value) {
      if (!document_) input_.fail(position, "the key \"\" takes a string or a number");
      ref_ = ref_at(input_, position, [&] { return ref_(""); });
    }
    open_.push_back({ref_, event == JsonEvent::open_array});
  }

  [[nodiscard]] bool started() const { return started_; }

 private:
  struct Container {
    Ref ref;
    bool is_array = false;
    std::int64_t items = 0;
  };

  void on_outermost(JsonEvent event, FilePosition position) {
    if (std::exchange(started_, true) && document_) {
      input_.fail(position,
                  "a second JSON document would overwrite the first; put them in one array or, if "
                  "they are the rows of a table, leave their subscripts open, as in ^a()");
    }
    if (root_ != nullptr) {
      ref_ = *root_;
    } else if (event != JsonEvent::open_object) {
      input_.fail(position, "expected an object whose keys are ^globals", Remedy::load_into);
    }
  }

  void on_key(std::string_view key, FilePosition position) {
    const bool top = open_.size() == 1 && root_ == nullptr;
    if (top && !key.starts_with('^')) {
      input_.fail(position, "expected a ^global as the key, not \"" + excerpt(key) + '"',
                  Remedy::load_into);
    }
    own_value_ = key.empty();
    ref_ = ref_at(input_, position, [&] {
      if (top) return parse_global(key);
      return own_value_ ? open_.back().ref : open_.back().ref(key);
    });
  }

  const Input& input_;
  const Sink& sink_;
  const Ref* root_;
  bool document_;
  std::vector<Container> open_;
  Ref ref_;
  bool started_ = false;
  bool own_value_ = false;  // Whether the last key was "".
};

// Reads JSON Lines records, whose members may be in any order:
//
//   {"global": "a", "subscripts": [1, {"base64": "/w=="}], "value": "x"}
//
// A record may span several lines, and the records may be wrapped in one array, as jq writes them.
class RecordReader {
 public:
  RecordReader(const Input& input, const Sink& sink) : input_{input}, sink_{sink} {}

  void operator()(JsonEvent event, std::string_view text, FilePosition position) {
    position_ = position;
    if (state_ != State::list) reject_null(input_, event, position);
    switch (state_) {
      case State::outside:
        return outside(event);
      case State::record:
        return event == JsonEvent::key ? member(text) : finish();
      case State::base64_key:
        require(event == JsonEvent::key && text == "base64", "expected {\"base64\": ...}");
        state_ = State::base64_text;
        return;
      case State::base64_text:
        return base64(event, text);
      case State::base64_end:
        require(event == JsonEvent::close_object, "expected only \"base64\" in this object");
        return store(bytes_);
      case State::subscripts:
        require(event == JsonEvent::open_array, "\"subscripts\" takes an array");
        state_ = State::bytes;
        return;
      case State::bytes:
        return bytes(event, text);
      case State::list:
        if (const auto list = list_.take(event, text, position)) store(*list);
        return;
    }
  }

 private:
  enum class State {
    outside,
    record,
    subscripts,
    bytes,
    list,
    base64_key,
    base64_text,
    base64_end
  };

  void outside(JsonEvent event) {
    if (event == JsonEvent::open_object) {
      state_ = State::record;
      line_ = position_.line;
      return;
    }
    if (event != (in_array_ ? JsonEvent::close_array : JsonEvent::open_array))
      input_.fail(position_, "expected an object for each node", Remedy::load_into);
    in_array_ = !in_array_;
  }

  void member(std::string_view key) {
    member_ = nullptr;
    if (key == "global") member_ = &global_;
    if (key == "value") member_ = &value_;
    if (key == "namespace") member_ = &namespace_;
    if (member_ == nullptr && key != "subscripts") {
      input_.fail(position_,
                  "unknown member \"" + excerpt(key) + "\"; a node has global, subscripts, " +
                      "value and perhaps namespace, and nested JSON has ^globals as keys",
                  Remedy::load_into);
    }
    const bool repeated = member_ != nullptr ? member_->has_value() : had_subscripts_;
    if (member_ == nullptr) had_subscripts_ = true;
    require(!repeated, "this member is given twice");
    state_ = member_ != nullptr ? State::bytes : State::subscripts;
  }

  void bytes(JsonEvent event, std::string_view text) {
    if (is_scalar(event)) return store(text);
    if (event == JsonEvent::open_array && member_ == &value_) {
      state_ = State::list;
      return (*this)(event, text, position_);
    }
    require(event != JsonEvent::open_array, "expected a string, a number or {\"base64\": ...}");
    state_ = event == JsonEvent::open_object ? State::base64_key : State::record;
  }

  void base64(JsonEvent event, std::string_view text) {
    std::optional<std::string> decoded = decode_base64(text);
    if (!is_scalar(event) || !decoded) input_.fail(position_, "expected a string of Base64");
    bytes_ = std::move(*decoded);
    state_ = State::base64_end;
  }

  void store(std::string_view bytes) {
    state_ = member_ != nullptr ? State::record : State::bytes;
    if (member_ != nullptr) {
      *member_ = bytes;
      return;
    }
    require(std::ssize(subscripts_) < limits::max_subscripts, "more than 255 subscripts");
    require(bytes.size() <= limits::max_key_bytes, "the subscript is longer than 2048 bytes");
    subscripts_.emplace_back(bytes);
  }

  void finish() {
    if (!global_ || !value_) input_.fail(position_, R"(a node needs "global" and "value")");
    const Ref ref = ref_at(input_, position_, [&] {
      Ref result = global(std::string_view{*global_}.substr(global_->starts_with('^') ? 1 : 0));
      for (const Subscript& subscript : subscripts_) result.append(subscript);
      if (namespace_) result = result.in(*namespace_);
      require_global(result);
      return result;
    });
    sink_(ref, *value_, {line_});
    for (auto* member : {&global_, &value_, &namespace_}) member->reset();
    subscripts_.clear();
    had_subscripts_ = false;
    state_ = State::outside;
  }

  void require(bool condition, const char* cause) const {
    if (!condition) input_.fail(position_, cause);
  }

  const Input& input_;
  const Sink& sink_;
  State state_ = State::outside;
  FilePosition position_;
  bool in_array_ = false;
  std::uint64_t line_ = 0;
  std::optional<std::string> global_;
  std::optional<std::string> value_;
  std::optional<std::string> namespace_;
  // The member being read, or null for "subscripts".
  std::optional<std::string>* member_ = nullptr;
  std::vector<Subscript> subscripts_;
  bool had_subscripts_ = false;
  std::string bytes_;
  JsonList list_{input_};
};

}  // namespace

void read_json(Input& input, const Sink& sink, const Ref* root) {
  parse_json(input, NestedReader{input, sink, root, /*document=*/false});
}

void read_json_document(Input& input, const Sink& sink, const Ref& root) {
  NestedReader reader{input, sink, &root, /*document=*/true};
  parse_json(input, std::ref(reader), JsonLiterals::as_text);
  if (!reader.started()) input.fail({}, "it is empty, so it has no JSON document");
}

void read_json_lines(Input& input, const Sink& sink) {
  parse_json(input, RecordReader{input, sink});
}

}  // namespace caret::formats
