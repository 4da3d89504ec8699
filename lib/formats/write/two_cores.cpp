// Printing takes most of a dump's time, so a second thread does about half of it.
#include <cstring>
#include <exception>
#include <utility>

#include "formats/bytes/relay.hpp"
#include "formats/write/encoder.hpp"

namespace caret::formats {
namespace {

constexpr std::size_t lot_size = std::size_t{128} << 10U;

// Some nodes in a row: printed at once, or else copied for the other thread to print.
class Lot {
 public:
  void begin(const MakeEncoder& make, std::string_view name_space, bool at_once) {
    encoder_ = make(text_);
    encoder_->set_namespace(name_space);
    text_.clear();  // Of the header.
    at_once_ = at_once;
  }

  // Takes less than lot_size bytes, and returns whether it is full.
  bool add(std::string_view key, std::string_view value) {
    if (at_once_) {
      encoder_->node(key, value);
      return text_.size() >= lot_size;
    }
    if (copies_.empty()) copies_.resize(2 * lot_size + sizeof(Sizes));
    const Sizes sizes{static_cast<std::uint32_t>(key.size()),
                      static_cast<std::uint32_t>(value.size())};
    std::memcpy(&copies_[used_], &sizes, sizeof sizes);
    used_ += sizeof sizes;
    used_ += key.copy(&copies_[used_], key.size());
    used_ += value.copy(&copies_[used_], value.size());
    return used_ >= lot_size;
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

  void empty_into(std::string& out) {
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
  bool at_once_ = false;
  std::exception_ptr failure_;
};

class TwoCoreEncoder final : public Encoder {
 public:
  TwoCoreEncoder(std::string& out, MakeEncoder make)
      : out_{out}, make_{std::move(make)}, alone_{make_(out)} {}

  void node(std::string_view key, std::string_view value) override {
    const std::size_t size = key.size() + value.size();
    if (size >= lot_size) settle();
    if (sharing_) {
      if (relay_.filling().add(key, value)) next_lot();
      return;
    }
    alone_->node(key, value);
    // Small exports, and large values, are worth neither a thread nor a copy.
    done_alone_ += size < lot_size ? size : 0;
    if (done_alone_ >= lot_size) share();
  }

  void set_namespace(std::string_view name) override {
    settle();
    alone_->set_namespace(name_space_ = name);
  }

  void finish() override { settle(); }

 private:
  void share() {
    done_alone_ = 0;
    started_ = started_ || relay_.start([this] { relay_.drain([](Lot& lot) { lot.print(); }); });
    sharing_ = started_;
    if (sharing_) relay_.filling().begin(make_, name_space_, /*at_once=*/false);
  }

  // Lots come back from the relay in order, printed. Rather than wait for one, this thread prints
  // the next itself whenever the other has enough to do.
  void next_lot() {
    relay_.pass();
    relay_.filling().empty_into(out_);
    relay_.filling().begin(make_, name_space_, /*at_once=*/relay_.backlog() > Relay<Lot>::size / 2);
  }

  void settle() {
    done_alone_ = 0;
    if (!std::exchange(sharing_, false)) return;
    for (std::size_t i = 0; i < Relay<Lot>::size; ++i) next_lot();
  }

  std::string& out_;
  MakeEncoder make_;
  std::unique_ptr<Encoder> alone_;
  std::string name_space_;
  std::size_t done_alone_ = 0;
  bool started_ = false;
  bool sharing_ = false;
  Relay<Lot> relay_;
};

}  // namespace

std::unique_ptr<Encoder> on_two_cores(std::string& out, MakeEncoder make) {
  return std::make_unique<TwoCoreEncoder>(out, std::move(make));
}

}  // namespace caret::formats
