#include <caret/formats.hpp>

#include "formats/write/encoder.hpp"
#include "formats/write/output_file.hpp"
#include "system/output.hpp"

namespace caret {
namespace {

constexpr std::size_t output_block = std::size_t{128} << 10U;

}  // namespace

struct Writer::State {
  State(std::unique_ptr<os::Output> to, const WriteOptions& options)
      : output{std::move(to)}, encoder{formats::make_encoder(text, options)} {}

  State(const State&) = delete;
  State& operator=(const State&) = delete;
  // Marks an unfinished export. Most formats have no trailer, so the reader of a pipe would
  // otherwise mistake partial output for a complete export.
  ~State() {
    try {
      if (partly_written) output->write("\n!!! This export failed here, and is incomplete.\n");
    } catch (const std::exception&) {  // The output has failed, so there is no reader to warn.
    }
  }

  // Moves the state out of its Writer. Each call moves it back only on success, so an exception
  // leaves the Writer unusable.
  static std::unique_ptr<State> take(std::unique_ptr<State>& state) {
    if (!state) throw Error{Errc::command, "this Writer has finished, failed or been moved from"};
    return std::move(state);
  }

  void write(std::string_view key, std::string_view value) {
    encoder->node(key, value);
    if (text.size() < output_block) return;
    flush();
    partly_written = true;
  }

  void flush() {
    partly_written = false;  // If this write throws, the destructor must not write again.
    output->write(text);
    text.clear();
  }

  std::string text;
  std::unique_ptr<os::Output> output;
  std::unique_ptr<formats::Encoder> encoder;
  bool partly_written = false;
};

Writer::Writer(const std::filesystem::path& file, const WriteOptions& options)
    : state_{std::make_unique<State>(formats::output_file(file), options)} {}
Writer::Writer(int descriptor, const WriteOptions& options)
    : state_{std::make_unique<State>(os::output_to(descriptor), options)} {}
Writer::Writer(std::ostream& stream, const WriteOptions& options)
    : state_{std::make_unique<State>(os::output_to(stream), options)} {}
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

void Writer::set_namespace(std::string_view name) {
  auto state = State::take(state_);
  state->encoder->set_namespace(name);
  state_ = std::move(state);
}

void Writer::finish() {
  const auto state = State::take(state_);
  state->encoder->finish();
  state->flush();
  state->output->finish();
}

}  // namespace caret
