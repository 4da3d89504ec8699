#include "formats/read/block/gate.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>

namespace caret::formats {
namespace {

constexpr std::size_t most_held = std::size_t{64} << 20U;
constexpr std::string_view overflow_name = "a temporary file";

// A key and a value follow it.
struct HeldNode {
  std::uint64_t column;
  std::size_t key_size;
  std::size_t value_size;
};

}  // namespace

std::string export_as_xml(std::string_view name) {
  return "export it as XML instead: do $system.OBJ.Export(\"" + excerpt(name) +
         R"(.gbl","file.xml"))";
}

Gate::Gate(const Input& input, const Sink& sink)
    : input_{input}, sink_{sink}, holds_{input.options().skip_unreadable} {}

void Gate::begin(std::string_view name) {
  if (holds_ && !shut_) release();
  held_.clear();
  overflow_ = os::UniqueFd{};
  shut_ = false;
  name_ = name;
}

void Gate::unreadable(Place place, std::string_view what) {
  if (!holds_) input_.fail(place, refusal(what), Remedy::skip_unreadable);
  if (std::exchange(shut_, true)) return;
  input_.options().skip_unreadable(name_, placed(input_.name(), place, refusal(what)));
}

void Gate::stuck(Place place, std::string_view what) const { input_.fail(place, refusal(what)); }

std::string Gate::refusal(std::string_view what) const {
  return (name_.empty() ? "the file" : '^' + excerpt(name_)) + " has " + std::string{what} +
         ", which cannot be read from this format; " +
         (name_.empty() ? export_as_xml() : export_as_xml(name_));
}

void Gate::hold(const Ref& ref, std::string_view value, Place place) {
  if (held_.size() > most_held) spill();
  environment_ = ref.environment();
  const HeldNode node{place.column, ref.key().size(), value.size()};
  held_.append(reinterpret_cast<const char*>(&node), sizeof node).append(ref.key()).append(value);
}

void Gate::spill() {
  if (!overflow_) {
    const char* const folder = std::getenv("TMPDIR");
    std::string path = folder != nullptr && *folder != '\0' ? folder : "/tmp";
    path += "/caret-XXXXXX";
    overflow_ = os::UniqueFd{::mkostemp(path.data(), O_CLOEXEC)};
    if (!overflow_) os::throw_errno(os::shown(path), "cannot create");
    ::unlink(path.c_str());
  }
  os::write_all(overflow_.get(), held_, overflow_name);
  held_.clear();
}

void Gate::release() {
  Buffer::Fill fill = stream_of(held_);
  if (overflow_) {
    spill();
    ::lseek(overflow_.get(), 0, SEEK_SET);
    fill = [&](std::span<char> room) {
      return os::read_some(overflow_.get(), room, overflow_name);
    };
  }
  Buffer nodes{std::move(fill)};
  for (HeldNode node{}; nodes.peek(sizeof node).size() == sizeof node;) {
    std::memcpy(&node, nodes.unread().data(), sizeof node);
    nodes.consume(sizeof node);
    const std::string_view bytes = nodes.peek(node.key_size + node.value_size);
    sink_(Ref::from_key(bytes.substr(0, node.key_size)).in(environment_),
          bytes.substr(node.key_size), {0, node.column});
    nodes.consume(bytes.size());
  }
}

}  // namespace caret::formats
