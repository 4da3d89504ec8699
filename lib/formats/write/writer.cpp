#include <algorithm>
#include <caret/formats.hpp>
#include <cstring>
#include <exception>

#include "formats/relay.hpp"
#include "formats/write/encoder.hpp"
#include "formats/write/output.hpp"

namespace caret {
namespace formats {
namespace {

constexpr std::size_t output_block = std::size_t{128} << 10U;

std::unique_ptr<Encoder> make_encoder(std::string& out, const WriteOptions& options) {
  switch (options.format) {
    case Format::zwr:
      return zwr_encoder(out, options);
    case Format::go:
      return go_encoder(out, options);
    case Format::xml:
      return xml_encoder(out);
    case Format::json:
      return json_encoder(out);
    case Format::jsonl:
      return json_lines_encoder(out);
  }
  throw Error{Errc::function, "unknown format"};
}

}  // namespace

// Encodes nodes, and writes the text a block at a time.
class alignas(64) Exporter {
 public:
  Exporter(std::unique_ptr<Output> output, const WriteOptions& options)
      : output_{std::move(output)}, encoder_{make_encoder(text_, options)} {}

  // Returns whether it wrote a block.
  bool node(std::string_view key, std::string_view value) {
    encoder_->node(key, value);
    if (text_.size() < output_block) return false;
    output_->write(text_);
    text_.clear();
    return true;
  }

  void finish() {
    encoder_->finish();
    output_->write(text_);
    output_->finish();
  }

 private:
  std::string text_;
  std::unique_ptr<Output> output_;
  std::unique_ptr<Encoder> encoder_;
};

// Copies of nodes, end to end: two sizes, the key and the value.
class PackedNodes {
 public:
  // Returns whether it is full.
  bool add(std::string_view key, std::string_view value) {
    const Sizes sizes{key.size(), value.size()};
    const std::size_t end = size_ + sizeof sizes + key.size() + value.size();
    if (end > bytes_.size()) bytes_.resize(std::max(end, output_block + 4096));
    char* to = &bytes_[std::exchange(size_, end)];
    std::memcpy(to, &sizes, sizeof sizes);
    to += sizeof sizes;
    value.copy(to + key.copy(to, key.size()), value.size());
    return size_ >= output_block;
  }

  void unpack(Exporter& exporter) {
    for (std::string_view rest{bytes_.data(), std::exchange(size_, 0)}; !rest.empty();) {
      Sizes sizes{};
      std::memcpy(&sizes, rest.data(), sizeof sizes);
      rest.remove_prefix(sizeof sizes);
      exporter.node(rest.substr(0, sizes.key), rest.substr(sizes.key, sizes.value));
      rest.remove_prefix(sizes.key + sizes.value);
    }
  }

 private:
  struct Sizes {
    std::size_t key;
    std::size_t value;
  };
  std::vector<char> bytes_;
  std::size_t size_ = 0;
};

}  // namespace formats

// Once an export outgrows its first block, a second thread takes over the Exporter. That is only
// for formats that refuse no node, so that a refusal always comes from the call that earned it.
struct Writer::State {
  State(std::unique_ptr<formats::Output> output, const WriteOptions& options, bool shareable)
      : exporter{std::move(output), options},
        may_relay{shareable && (options.format == Format::zwr || options.format == Format::jsonl)} {
  }

  // Takes the state away from its Writer, to which only a call that succeeds gives it back.
  static std::unique_ptr<State> take(std::unique_ptr<State>& state) {
    if (!state) throw Error{Errc::command, "this Writer has finished, failed or been moved from"};
    return std::move(state);
  }

  void write(std::string_view key, std::string_view value) {
    if (relaying) {
      if (relay.filling().add(key, value) && !relay.pass()) std::rethrow_exception(failure);
    } else if (exporter.node(key, value) && std::exchange(may_relay, false)) {
      relaying = relay.start([this] { export_relayed(); });
    }
  }

  void export_relayed() {
    try {
      relay.drain([this](formats::PackedNodes& nodes) { nodes.unpack(exporter); });
    } catch (...) {
      failure = std::current_exception();
      relay.close();
    }
  }

  void finish() {
    if (relaying) relay.pass();
    relay.stop();
    if (failure) std::rethrow_exception(failure);
    exporter.finish();
  }

  formats::Exporter exporter;
  bool may_relay;
  bool relaying = false;
  std::exception_ptr failure;
  formats::Relay<formats::PackedNodes> relay;  // Last, so that its thread ends first.
};

Writer::Writer(const std::filesystem::path& file, const WriteOptions& options)
    : state_{std::make_unique<State>(formats::output_to(file), options, true)} {}
Writer::Writer(int descriptor, const WriteOptions& options)
    : state_{std::make_unique<State>(formats::output_to(descriptor), options, true)} {}
Writer::Writer(std::ostream& stream, const WriteOptions& options)
    : state_{std::make_unique<State>(formats::output_to(stream), options, false)} {}
Writer::Writer(Writer&& other) noexcept = default;
Writer& Writer::operator=(Writer&& other) noexcept = default;
Writer::~Writer() = default;

void Writer::write(const Node& node) {
  auto state = State::take(state_);
  state->write(node.key(), node.value());
  state_ = std::move(state);
}

void Writer::write(const Ref& ref, std::string_view value) {
  auto state = State::take(state_);
  if (ref.kind() != Kind::global || ref.environment()) {
    throw Error{Errc::function, excerpt(ref.str()) + ": only plain globals can be exported"};
  }
  state->write(ref.key(), value);
  state_ = std::move(state);
}

void Writer::finish() { State::take(state_)->finish(); }

std::uint64_t dump(Context& context, Writer& writer) {
  std::uint64_t nodes = 0;
  const Snapshot snapshot{context};
  for (const std::string& name : context.globals()) {
    for (const Node& node : context.subtree(global(name))) {
      writer.write(node);
      ++nodes;
    }
  }
  writer.finish();
  return nodes;
}

}  // namespace caret
