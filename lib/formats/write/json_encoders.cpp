// Nested JSON and JSON Lines.
#include <compare>

#include <algorithm>
#include "base/utf8.hpp"
#include "formats/write/encoder.hpp"
#include "values/json.hpp"

namespace caret::formats {
namespace {

class JsonLinesEncoder final : public Encoder {
 public:
  JsonLinesEncoder(std::string& out, bool lists) : out_{out}, lists_{lists} {}

  void node(std::string_view key, std::string_view value) override {
    split_key(key, path_);
    out_.append(opening_)
        .append(R"("global":")")
        .append(path_.front(), 1)
        .append(R"(","subscripts":[)");
    for (std::size_t level = 1; level < path_.size(); ++level) {
      if (level > 1) out_ += ',';
      values::append_json_subscript(out_, path_[level]);
    }
    out_ += R"(],"value":)";
    if (!lists_ || !values::append_json_list(out_, value)) values::append_json_bytes(out_, value);
    out_ += "}\n";
  }

  void set_namespace(std::string_view name) override {
    opening_ = "{";
    if (name.empty()) return;
    opening_ += R"("namespace":)";
    values::append_json_string(opening_, name);
    opening_ += ',';
  }

 private:
  std::string& out_;
  bool lists_;
  std::string opening_ = "{";
  Path path_;
};

// A node is written as a string if it has no children, and as an object if it has some. Only the
// next node shows which, so each node stays pending until the next call.
class JsonEncoder final : public Encoder {
 public:
  JsonEncoder(std::string& out, int root_levels) : out_{out}, root_levels_{root_levels} {
    out_ += '{';
  }

  void node(std::string_view key, std::string_view value) override {
    split_key(key, path_);
    path_.front().insert(1, environment_);
    path_.erase(path_.begin(), path_.begin() + root_levels_);
    check(key, value);
    if (!pending_key_.empty())
      write_pending(shared_levels(pending_path_, path_) == pending_path_.size());
    std::swap(pending_path_, path_);
    pending_key_ = key;
    pending_value_ = value;
  }

  void set_namespace(std::string_view name) override {
    environment_ = name.empty() ? "" : '|' + literal(name) + '|';
  }

  void finish() override {
    if (!pending_key_.empty()) write_pending(pending_path_.empty());
    close_to(0);
    out_ += pending_key_.empty() ? "}\n" : "\n}\n";
  }

 private:
  void check(std::string_view key, std::string_view value) {
    const auto throw_not_utf8 = [&](const std::string& what) {
      throw_unwritable_node(key, "nested JSON cannot hold a " + what + " that is not UTF-8",
                            Remedy::convert_encoding);
    };
    if (!is_utf8(value)) throw_not_utf8("value");
    for (const std::string& part : path_) {
      if (part.empty()) throw_unwritable_node(key, "nested JSON cannot hold an empty subscript");
      if (!is_utf8(part)) throw_not_utf8("subscript");
    }
    if (environments_.empty() || environments_.back() != environment_) {
      if (std::ranges::count(environments_, environment_) > 0) {
        throw_unwritable_node(key, "nested JSON needs the nodes of each namespace together");
      }
      environments_.push_back(environment_);
      return;
    }
    // Nodes must be strictly ascending or strictly descending. Any other order could repeat a JSON
    // key, and most parsers then drop one of the two values.
    const std::strong_ordering step = key <=> pending_key_;
    if (std::is_eq(direction_)) direction_ = step;
    if (std::is_eq(step) || step != direction_) {
      throw_unwritable_node(key, "nested JSON needs its nodes in order, each once");
    }
  }

  void write_pending(bool has_children) {
    close_to(shared_levels(pending_path_, open_));
    while (open_.size() < pending_path_.size() - (has_children ? 0 : 1)) {
      member(pending_path_[open_.size()]);
      out_ += '{';
      open_.push_back(pending_path_[open_.size()]);
      first_ = true;
    }
    member(open_.size() == pending_path_.size() ? std::string_view{} : pending_path_.back());
    values::append_json_string(out_, pending_value_);
  }

  void member(std::string_view key) {
    out_.append(first_ ? "\n" : ",\n").append(2 * open_.size() + 2, ' ');
    first_ = false;
    values::append_json_string(out_, key);
    out_ += ": ";
  }

  void close_to(std::size_t levels) {
    for (; open_.size() > levels; open_.pop_back())
      out_.append("\n").append(2 * open_.size(), ' ') += '}';
  }

  std::string& out_;
  int root_levels_;  // The number of leading path elements to omit.
  std::string environment_;
  std::vector<std::string> environments_;  // The namespaces that already have nodes.
  Path open_;                              // The keys of the objects that are still open.
  bool first_ = true;                      // Whether the innermost object has no member yet.
  Path path_;
  Path pending_path_;
  std::string pending_key_;
  std::string pending_value_;
  std::strong_ordering direction_ = std::strong_ordering::equal;
};

}  // namespace

std::unique_ptr<Encoder> json_encoder(std::string& out, const Ref* root) {
  return std::make_unique<JsonEncoder>(out, root != nullptr ? root->depth() + 1 : 0);
}

std::unique_ptr<Encoder> json_lines_encoder(std::string& out, bool lists) {
  return std::make_unique<JsonLinesEncoder>(out, lists);
}

}  // namespace caret::formats
