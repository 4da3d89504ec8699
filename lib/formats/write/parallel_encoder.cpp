// Printing takes most of a dump's time, so a second thread does about half of it.
#include <cstring>
#include <exception>
#include <utility>

#include "formats/bytes/handoff_queue.hpp"
#include "formats/write/encoder.hpp"

namespace caret::formats {
namespace {

constexpr std::size_t chunk_size = std::size_t{128} << 10U;

// Some nodes in a row: printed at once, or else copied for the other thread to print.
class Chunk {
 public:
  void begin(const MakeEncoder& make, std::string_view name_space, bool print_now) {
    encoder_ = make(text_);
    encoder_->set_namespace(name_space);
    text_.clear();  // Of the header.
    print_now_ = print_now;
  }

  // Takes less than lot_size bytes, and returns whether it is full.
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
    // Small exports, and large values, are worth neither a thread nor a copy.
    serial_bytes_ += size < chunk_size ? size : 0;
    if (serial_bytes_ >= chunk_size) start_parallel();
  }

  void set_namespace(std::string_view name) override {
    flush_parallel();
    serial_->set_namespace(name_space_ = name);
  }

  void finish() override { flush_parallel(); }

 private:
  void start_parallel() {
    serial_bytes_ = 0;
    started_ =
        started_ || queue_.start([this] { queue_.drain([](Chunk& chunk) { chunk.print(); }); });
    parallel_ = started_;
    if (parallel_) queue_.current().begin(make_, name_space_, /*print_now=*/false);
  }

  // Lots come back from the relay in order, printed. Rather than wait for one, this thread prints
  // the next itself whenever the other has enough to do.
  void next_chunk() {
    queue_.push();
    queue_.current().move_text_to(out_);
    queue_.current().begin(make_, name_space_,
                           /*print_now=*/queue_.backlog() > HandoffQueue<Chunk>::capacity / 2);
  }

  void flush_parallel() {
    serial_bytes_ = 0;
    if (!std::exchange(parallel_, false)) return;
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
