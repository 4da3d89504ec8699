#include "formats/load/batches.hpp"

#include <array>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>

#include "formats/read/readers.hpp"

namespace caret::formats {
namespace {

// What the parser hands over at a time. Its memory is used again and again.
class Batch {
 public:
  // Returns whether the batch is full.
  bool add(const Source& source, const Ref& ref, std::string_view value, Place place) {
    if (size_ == nodes_.size()) nodes_.emplace_back();
    Parsed& node = nodes_[size_];
    node.ref = ref;
    node.source = &source;
    node.place = place;
    values_ += value;
    sizes_.push_back(value.size());
    return ++size_ == max_nodes || values_.size() >= max_bytes;
  }

  // Empties the batch into `sink`.
  void unpack(const BatchSink& sink) {
    const std::span nodes = std::span{nodes_}.first(std::exchange(size_, 0));
    std::string_view values = values_;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      nodes[i].value = values.substr(0, sizes_[i]);
      values.remove_prefix(sizes_[i]);
    }
    sink(nodes);
    values_.clear();
    sizes_.clear();
  }

  std::optional<std::string> notice;
  std::uint64_t taken = 0;
  bool last = false;
  std::exception_ptr failure;

 private:
  static constexpr std::size_t max_nodes = 2048;
  static constexpr std::size_t max_bytes = std::size_t{256} << 10U;

  std::vector<Parsed> nodes_;  // Only the first size_ count.
  std::size_t size_ = 0;
  std::string values_;
  std::vector<std::size_t> sizes_;
};

class Pipeline {
 public:
  Pipeline(const std::vector<Source>& sources, const ReadOptions& options, const BatchSink& sink)
      : sources_{sources}, options_{options}, sink_{sink} {}
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline() {
    announce([this] { abandoned_ = true; });
    if (parser_.joinable()) parser_.join();
  }

  void run(bool ahead) {
    if (!ahead || !start_parser()) {
      parse([this] { deliver(filling()); });
      return deliver(filling());
    }
    for (bool last = false; !last;) {
      await([this] { return emptied_ < filled_; });
      Batch& batch = ring_.at(emptied_ % ring_.size());
      deliver(batch);
      last = batch.last;
      announce([this] { ++emptied_; });
    }
  }

 private:
  struct Abandoned : std::exception {};

  bool start_parser() {
    try {
      parser_ = std::thread{[this] {
        parse([this] { hand_over(); });
        announce([this] { ++filled_; });
      }};
    } catch (const std::system_error&) {  // No thread is to be had, as under a tight ulimit.
    }
    return parser_.joinable();
  }

  // Calls `send` for each batch but the last.
  void parse(const std::function<void()>& send) {
    try {
      const ReadOptions options{.format = options_.format,
                                .charset = options_.charset,
                                .progress = [&](std::uint64_t taken) { filling().taken = taken; },
                                .notice =
                                    [&](std::string_view message) {
                                      filling().notice = message;
                                      send();
                                    }};
      std::uint64_t taken = 0;
      for (const Source& source : sources_) {
        Input input{source, options, taken};
        read_any(input, [&](const Ref& ref, std::string_view value, Place place) {
          if (filling().add(source, ref, value, place)) send();
        });
      }
    } catch (const Abandoned&) {
      return;
    } catch (...) {
      filling().failure = std::current_exception();
    }
    filling().last = true;
  }

  void deliver(Batch& batch) {
    batch.unpack(sink_);
    const std::optional<std::string> notice = std::exchange(batch.notice, std::nullopt);
    if (notice && options_.notice) options_.notice(*notice);
    if (batch.failure) std::rethrow_exception(batch.failure);
    if (batch.taken <= reported_) return;
    reported_ = batch.taken;
    if (options_.progress) options_.progress(reported_);
  }

  void hand_over() {
    announce([this] { ++filled_; });
    await([this] {
      if (abandoned_) throw Abandoned{};
      return filled_ < emptied_ + ring_.size();
    });
  }

  Batch& filling() { return ring_.at(filled_ % ring_.size()); }

  template <class Change>
  void announce(Change change) {
    const std::lock_guard lock{mutex_};
    change();
    changed_.notify_one();
  }

  template <class Condition>
  void await(Condition condition) {
    std::unique_lock lock{mutex_};
    changed_.wait(lock, condition);
  }

  const std::vector<Source>& sources_;
  const ReadOptions& options_;
  const BatchSink& sink_;
  std::uint64_t reported_ = 0;
  std::array<Batch, 4> ring_;
  // Each of these three has one thread that changes it, under the mutex.
  std::size_t filled_ = 0;
  std::size_t emptied_ = 0;
  bool abandoned_ = false;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::thread parser_;
};

}  // namespace

void read_batches(const std::vector<Source>& sources, const ReadOptions& options, bool ahead,
                  const BatchSink& sink) {
  Pipeline{sources, options, sink}.run(ahead);
}

}  // namespace caret::formats
