// Parses rows such as {"s1": 4, "v1": "text", "v2": null, "v3": {"base64": "/w=="}}.
#include "base/base64.hpp"
#include "formats/read/json_events.hpp"
#include "formats/read/table_rows.hpp"

namespace caret::formats {
namespace {

class JsonRowParser {
 public:
  JsonRowParser(const Input& input, const RowSink& sink) : input_{input}, sink_{sink} {}

  void operator()(JsonEvent event, std::string_view text, FilePosition position) {
    if (advance(event, text, position)) return;
    input_.fail(position, state_ == State::outside
                              ? "expected an object for each row"
                              : R"(a cell must be a string, a number, null or {"base64": ...})");
  }

 private:
  enum class State { outside, row, cell, base64_key, base64_text, base64_end };

  // Returns false if the event is out of place.
  bool advance(JsonEvent event, std::string_view text, FilePosition position) {
    switch (state_) {
      case State::outside:
        return outside(event, position);
      case State::row:
        if (event == JsonEvent::key) {
          row_.push_back({claim_column(input_, position, text, used_)});
        } else {
          sink_(row_, start_);
        }
        state_ = event == JsonEvent::key ? State::cell : State::outside;
        return true;
      case State::cell:
        row_.back().text = text;
        row_.back().type =
            event == JsonEvent::number ? InputCell::Type::number : InputCell::Type::string;
        if (event == JsonEvent::null) row_.back().type = InputCell::Type::null;
        state_ = event == JsonEvent::open_object ? State::base64_key : State::row;
        return event != JsonEvent::open_array;
      case State::base64_key:
        state_ = State::base64_text;
        return event == JsonEvent::key && text == "base64";
      case State::base64_text: {
        const std::optional<std::string> bytes = decode_base64(text);
        row_.back().text = bytes.value_or("");
        state_ = State::base64_end;
        return event == JsonEvent::string && bytes;
      }
      case State::base64_end:
        state_ = State::row;
        return event == JsonEvent::close_object;
    }
    return false;
  }

  bool outside(JsonEvent event, FilePosition position) {
    if (event != JsonEvent::open_object) {
      in_array_ = !in_array_;
      return event == (in_array_ ? JsonEvent::open_array : JsonEvent::close_array);
    }
    state_ = State::row;
    start_ = {position.line};
    row_.clear();
    used_.clear();
    return true;
  }

  const Input& input_;
  const RowSink& sink_;
  State state_ = State::outside;
  bool in_array_ = false;
  FilePosition start_;
  InputRow row_;
  std::vector<bool> used_;
};

}  // namespace

void read_json_rows(Input& input, const RowSink& sink) {
  parse_json(input, JsonRowParser{input, sink});
}

}  // namespace caret::formats
