// Formatting takes most of a dump's time, so a second thread does about half of it.
#include <cstring>
#include <exception>
#include <utility>

#include "formats/bytes/handoff_queue.hpp"
#include "formats/write/encoder.hpp"

namespace caret::formats {
namespace {

constexpr std::size_t chunk_size = std::size_t{128} << 10U;

// A sequence of consecutive nodes. The calling thread either formats them immediately
// (`print_now`), or copies them for the worker thread to format.
class Chunk {
 public:
  void begin(const MakeEncoder& make, std::string_view name_space, bool print_now) {
    encoder_ = make(text_);
    encoder_->set_namespace(name_space);
    text_.clear();  // Discard the header that the new encoder wrote.
    print_now_ = print_now;
  }

  // Adds a node, which must be smaller than chunk_size. Returns whether the chunk is full.
  bool add(std::string_view key, std::string_view value) {
    if (print_now_) {
      encoder_->node(key, value);
      return text_.size() >= chunk_size;
    }
    if (copies_.empty()) copies_.resize(2 * chunk_size + sizeof(Sizes));
    const Sizes sizes{static_cast<std::uint32_t>(key.size()),
                      static_cast<std::uint32_t>(value.size())};
    std::memcpy(&copies_[used_], &sizes, sizeof sizes);
    used_ += sizeof sizes;
    used_ += key.copy(&copies_[used_], key.size());
    used_ += value.copy(&copies_[used_], value.size());
    return used_ >= chunk_size;
  }

  // Formats the copied nodes, on the worker thread. move_text_to() rethrows any exception.
  void print() noexcept try {
    for (std::string_view rest{copies_.data(), std::exchange(used_, 0)}; !rest.empty();) {
      Sizes sizes{};
      std::memcpy(&sizes, rest.data(), sizeof sizes);
      rest.remove_prefix(sizeof sizes);
      encoder_->node({rest.data(), sizes.key}, {rest.data() + sizes.key, sizes.value});
      rest.remove_prefix(sizes.key + sizes.value);
    }
  } catch (...) {
    failure_ = std::current_exception();
  }

  void move_text_to(std::string& out) {
    if (failure_) std::rethrow_exception(failure_);
    if (out.empty()) out.swap(text_);
    out += text_;
    text_.clear();
  }

 private:
  struct Sizes {
    std::uint32_t key;
    std::uint32_t value;
  };
  std::string copies_;
  std::size_t used_ = 0;
  std::string text_;
  std::unique_ptr<Encoder> encoder_;
  bool print_now_ = false;
  std::exception_ptr failure_;
};

class ParallelEncoder final : public Encoder {
 public:
  ParallelEncoder(std::string& out, MakeEncoder make)
      : out_{out}, make_{std::move(make)}, serial_{make_(out)} {}

  void node(std::string_view key, std::string_view value) override {
    const std::size_t size = key.size() + value.size();
    if (size >= chunk_size) flush_parallel();
    if (parallel_) {
      if (queue_.current().add(key, value)) next_chunk();
      return;
    }
    serial_->node(key, value);
    // Go parallel only after a chunk's worth of small nodes. A small export does not justify a
    // thread, and a large value does not justify a copy.
    serial_bytes_ += size < chunk_size ? size : 0;
    if (serial_bytes_ >= chunk_size) start_parallel();
  }

  void set_namespace(std::string_view name) override {
    flush_parallel();
    name_space_ = name;
    serial_->set_namespace(name_space_);
  }

  void finish() override { flush_parallel(); }

 private:
  void start_parallel() {
    serial_bytes_ = 0;
    if (!started_) {
      started_ = queue_.start([this] { queue_.drain([](Chunk& chunk) { chunk.print(); }); });
    }
    parallel_ = started_;
    if (parallel_) queue_.current().begin(make_, name_space_, /*print_now=*/false);
  }

  // Submits the current chunk and starts the next. Chunks come back from the queue in order,
  // already formatted. If the worker has a backlog, this thread formats the next chunk itself
  // instead of waiting later.
  void next_chunk() {
    queue_.push();
    queue_.current().move_text_to(out_);
    const bool worker_is_busy = queue_.backlog() > HandoffQueue<Chunk>::capacity / 2;
    queue_.current().begin(make_, name_space_, /*print_now=*/worker_is_busy);
  }

  // Cycles through the whole queue so that all chunks reach out_, and returns to serial formatting.
  void flush_parallel() {
    serial_bytes_ = 0;
    if (!parallel_) return;
    parallel_ = false;
    for (std::size_t i = 0; i < HandoffQueue<Chunk>::capacity; ++i) next_chunk();
  }

  std::string& out_;
  MakeEncoder make_;
  std::unique_ptr<Encoder> serial_;
  std::string name_space_;
  std::size_t serial_bytes_ = 0;
  bool started_ = false;
  bool parallel_ = false;
  HandoffQueue<Chunk> queue_;
};

}  // namespace

std::unique_ptr<Encoder> parallel_encoder(std::string& out, MakeEncoder make) {
  return std::make_unique<ParallelEncoder>(out, std::move(make));
}

}  // namespace caret::formats
