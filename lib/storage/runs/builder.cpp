#include "storage/runs/builder.hpp"

#include "base/varint.hpp"

namespace caret::storage::runs {
namespace {

constexpr std::size_t page_size = 4096;
constexpr std::size_t page_header_size = 16;

// The group size is a trade-off: a search scans half a group on average, but each group has to
// store one key uncompressed.
constexpr std::size_t default_group_size = 16;
constexpr std::size_t min_group_size = default_group_size / 2;
constexpr std::size_t max_group_size = default_group_size * 2;

template <class Record>
std::string_view bytes_of(const Record& record) noexcept {
  return {reinterpret_cast<const char*>(&record), sizeof record};
}

}  // namespace

void Builder::start(std::string_view low) {
  low_ = low;
  size_ = sizeof(Run::Size);
  // A run fills one page, or more if its keys are so long that the bounds would use much of one.
  constexpr std::size_t bound_bytes_per_extra_page = 256;
  capacity_ = page_size * (1 + low.size() / bound_bytes_per_extra_page) - page_header_size;
  group_offsets_.clear();
  nodes_in_group_ = 0;
  group_limit_ = default_group_size;
  last_key_known_ = false;
}

bool Builder::add(std::string_view key, std::size_t value_size, std::string_view payload) {
  const bool new_group = nodes_in_group_ == 0;
  const std::size_t common = last_key_known_ ? detail::common_prefix(last_key_.view(), key) : 0;
  const std::size_t shared = new_group ? 0 : common;
  const std::string_view suffix{key.data() + shared, key.size() - shared};
  const std::size_t needed = detail::varint_size(shared) + detail::varint_size(suffix.size()) +
                             detail::varint_size(value_size) + suffix.size() + payload.size() +
                             (new_group ? sizeof(Run::Size) : 0);
  const std::size_t longest_bound = key.size() + 1;
  if (size() + needed + longest_bound > capacity_ && !empty()) return false;

  if (new_group) group_offsets_.push_back(static_cast<Run::Size>(size_));
  char* to = buffer_->data() + size_;
  to = detail::write_varint(to, shared);
  to = detail::write_varint(to, suffix.size());
  to = detail::write_varint(to, value_size);
  detail::copy_bytes(to, suffix);
  detail::copy_bytes(to + suffix.size(), payload);
  size_ = static_cast<std::size_t>(to - buffer_->data()) + suffix.size() + payload.size();
  ++nodes_in_group_;
  if (nodes_in_group_ >= group_limit_) {
    nodes_in_group_ = 0;
    group_limit_ = default_group_size;
  }
  last_key_.assign(key);
  last_key_known_ = true;
  last_shared_ = common;
  return true;
}

void Builder::expect_group() noexcept {
  if (nodes_in_group_ >= min_group_size) nodes_in_group_ = 0;
  group_limit_ = max_group_size;
}

bool Builder::copy_group(std::string_view bytes) {
  constexpr std::size_t high_bound_reserve = 128;
  const bool open_group_too_small = nodes_in_group_ > 0 && nodes_in_group_ < min_group_size;
  if (open_group_too_small || size() + bytes.size() + high_bound_reserve > capacity_) return false;
  group_offsets_.push_back(static_cast<Run::Size>(size_));
  append(bytes);
  nodes_in_group_ = 0;
  last_key_known_ = false;
  return true;
}

Run Builder::finish(std::string_view high) {
  for (const Run::Size& group : group_offsets_) append(bytes_of(group));
  append(low_);
  append(high);
  const auto narrow = [](std::size_t size) { return static_cast<Run::Size>(size); };
  const Run::Trailer trailer{.table = narrow(table_),
                             .groups = narrow(group_offsets_.size()),
                             .low_size = narrow(low_.size()),
                             .high_size = narrow(high.size()),
                             .checksum = 0};
  append(bytes_of(trailer));
  return Run::seal({buffer_->data(), size_});
}

void Builder::append(std::string_view bytes) noexcept {
  detail::copy_bytes(buffer_->data() + size_, bytes);
  size_ += bytes.size();
}

std::string_view Builder::separator_before(std::string_view key) {
  if (!last_key_known_) {
    const char* const end = buffer_->data() + size_;
    for (const char* at = buffer_->data() + group_offsets_.back(); at < end;) {
      const PackedNode node = read_node(at, end);
      last_key_.decode(node);
      at = node.end();
    }
  }
  return key.substr(0, detail::common_prefix(last_key_.view(), key) + 1);
}

}  // namespace caret::storage::runs
