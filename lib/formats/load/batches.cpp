#include "formats/load/batches.hpp"

#include <deque>
#include <exception>
#include <utility>

#include "formats/bytes/handoff_queue.hpp"
#include "formats/read/source_reader.hpp"

namespace caret::formats {
namespace {

// The nodes that the parser hands over in one step. Batches are reused, to avoid allocation.
class Batch {
 public:
  // Returns whether the batch is full.
  bool add(const Source& source, const Ref& ref, std::string_view value, FilePosition position) {
    if (size_ == nodes_.size()) nodes_.emplace_back();
    ParsedNode& node = nodes_[size_];
    node.ref = ref;
    node.source = &source;
    node.position = position;
    node.extended = ref.environment().has_value();
    values_ += value;
    sizes_.push_back(value.size());
    ++size_;
    return size_ == max_nodes || values_.size() >= max_bytes;
  }

  // Passes the nodes to `sink`, and empties the batch.
  void flush_to(const BatchSink& sink) {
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

  std::function<void()> callback;  // A ReadOptions callback to run after the nodes.
  std::uint64_t bytes_read = 0;    // For ReadOptions::progress.
  std::exception_ptr failure;      // A parser error to throw after the nodes.

 private:
  static constexpr std::size_t max_nodes = 2048;
  static constexpr std::size_t max_bytes = std::size_t{256} << 10U;

  std::vector<ParsedNode> nodes_;  // Only the first size_ elements are in use.
  std::size_t size_ = 0;
  std::string values_;
  std::vector<std::size_t> sizes_;
};

// Parses the sources into batches, and delivers each batch on the calling thread.
class Pipeline {
 public:
  Pipeline(const std::vector<Source>& sources, const ReadOptions& options, const BatchSink& sink)
      : sources_{sources}, options_{options}, sink_{sink} {}

  void run(bool use_thread) {
    if (use_thread && queue_.start([this] { parse_on_worker(); })) {
      queue_.drain([this](Batch& batch) { deliver(batch); });
    } else {
      parse([this] { deliver(queue_.current()); });
      deliver(queue_.current());
    }
  }

 private:
  struct Cancelled : std::exception {};

  void parse_on_worker() {
    try {
      parse([this] {
        if (!queue_.push()) throw Cancelled{};
      });
      queue_.push();
    } catch (const Cancelled&) {  // The consumer has failed, and throws its own exception.
    }
    queue_.close();
  }

  // Calls `send` for each batch except the last, which the caller must send.
  void parse(const std::function<void()>& send) {
    try {
      ReadOptions options = options_;
      options.progress = [&](std::uint64_t bytes_read) {
        queue_.current().bytes_read = bytes_read;
      };
      options.notice = on_caller_thread(options_.notice, send);
      options.not_utf8 = on_caller_thread(options_.not_utf8, send);
      options.skip_unreadable = on_caller_thread(options_.skip_unreadable, send);
      const Source* file = nullptr;
      SourceReader reader{options,
                          [&](const Ref& ref, std::string_view value, FilePosition position) {
                            if (queue_.current().add(*file, ref, value, position)) send();
                          },
                          [&](const std::string& name) { file = &files_.emplace_back(name); }};
      for (const Source& source : sources_) reader.read(source);
    } catch (const Cancelled&) {
      throw;
    } catch (...) {
      queue_.current().failure = std::current_exception();
    }
  }

  // Wraps `callback` so that each call is queued with the current batch and runs on the caller's
  // thread.
  template <class... Texts>
  std::function<void(Texts...)> on_caller_thread(const std::function<void(Texts...)>& callback,
                                                 const std::function<void()>& send) {
    if (!callback) return nullptr;
    return [&](Texts... texts) {
      queue_.current().callback = std::bind_front(std::cref(callback), std::string{texts}...);
      send();
    };
  }

  void deliver(Batch& batch) {
    batch.flush_to(sink_);
    if (const auto callback = std::exchange(batch.callback, nullptr)) callback();
    if (batch.failure) std::rethrow_exception(batch.failure);
    if (batch.bytes_read <= reported_) return;
    reported_ = batch.bytes_read;
    if (options_.progress) options_.progress(reported_);
  }

  const std::vector<Source>& sources_;
  const ReadOptions& options_;
  const BatchSink& sink_;
  std::deque<Source> files_;  // Holds the file names that ParsedNode::source points to.
  std::uint64_t reported_ = 0;
  // Declared last, so that its thread is joined before the other members are destroyed.
  HandoffQueue<Batch> queue_;
};

}  // namespace

void read_batches(const std::vector<Source>& sources, const ReadOptions& options, bool use_thread,
                  const BatchSink& sink) {
  Pipeline{sources, options, sink}.run(use_thread);
}

}  // namespace caret::formats
