#include "storage/runs/builder.hpp"

#include "base/varint.hpp"

namespace caret::storage::runs {
namespace {

constexpr std::size_t page_size = 4096;
constexpr std::size_t page_head = 16;

// A search reads half a group, and each group costs a whole key.
constexpr std::size_t usual_group = 16;
constexpr std::size_t smallest_group = usual_group / 2;
constexpr std::size_t largest_group = usual_group * 2;

template <class Record>
std::string_view bytes_of(const Record& record) noexcept {
  return {reinterpret_cast<const char*>(&record), sizeof record};
}

}  // namespace

void Builder::start(std::string_view low) {
  low_ = low;
  size_ = sizeof(Run::Size);
  // One page, unless keys are so long that the bounds would take much of it.
  capacity_ = page_size * (1 + low.size() / 256) - page_head;
  groups_.clear();
  in_group_ = 0;
  most_in_group_ = usual_group;
  last_known_ = false;
}

bool Builder::add(std::string_view key, std::size_t value_size, std::string_view stored) {
  const bool new_group = in_group_ == 0;
  const std::size_t common = last_known_ ? detail::common_prefix(last_.view(), key) : 0;
  const std::size_t shared = new_group ? 0 : common;
  const std::string_view rest{key.data() + shared, key.size() - shared};
  const std::size_t needed = detail::varint_size(shared) + detail::varint_size(rest.size()) +
                             detail::varint_size(value_size) + rest.size() + stored.size() +
                             (new_group ? sizeof(Run::Size) : 0);
  const std::size_t longest_bound = key.size() + 1;
  if (size() + needed + longest_bound > capacity_ && !empty()) return false;

  if (new_group) groups_.push_back(static_cast<Run::Size>(size_));
  char* to = room_->data() + size_;
  to = detail::write_varint(detail::write_varint(detail::write_varint(to, shared), rest.size()),
                            value_size);
  detail::copy_bytes(to, rest);
  detail::copy_bytes(to + rest.size(), stored);
  size_ = static_cast<std::size_t>(to - room_->data()) + rest.size() + stored.size();
  if (++in_group_ >= most_in_group_) {
    in_group_ = 0;
    most_in_group_ = usual_group;
  }
  last_.assign(key);
  last_known_ = true;
  last_shared_ = common;
  return true;
}

void Builder::expect_group() noexcept {
  if (in_group_ >= smallest_group) in_group_ = 0;
  most_in_group_ = largest_group;
}

bool Builder::copy_group(std::string_view bytes) {
  constexpr std::size_t room_for_a_bound = 128;
  if ((in_group_ > 0 && in_group_ < smallest_group) ||
      size() + bytes.size() + room_for_a_bound > capacity_) {
    return false;
  }
  groups_.push_back(static_cast<Run::Size>(size_));
  append(bytes);
  in_group_ = 0;
  last_known_ = false;
  return true;
}

Run Builder::finish(std::string_view high) {
  for (const Run::Size& group : groups_) append(bytes_of(group));
  append(low_);
  append(high);
  const auto small = [](std::size_t size) { return static_cast<Run::Size>(size); };
  append(bytes_of(Run::Trailer{small(table_), small(groups_.size()), small(low_.size()),
                               small(high.size()), 0}));
  return Run::seal({room_->data(), size_});
}

void Builder::append(std::string_view bytes) noexcept {
  detail::copy_bytes(room_->data() + size_, bytes);
  size_ += bytes.size();
}

std::string_view Builder::bound_before(std::string_view key) {
  if (!last_known_) {
    const char* const end = room_->data() + size_;
    for (const char* at = room_->data() + groups_.back(); at < end;) {
      const Packed node = read_node(at, end);
      last_.follow(node);
      at = node.end();
    }
  }
  return key.substr(0, detail::common_prefix(last_.view(), key) + 1);
}

}  // namespace caret::storage::runs
