#include "storage/core/pledges.hpp"

#include <unistd.h>

#include <sstream>

#include "system/access.hpp"
#include "system/draft.hpp"
#include "system/failure.hpp"

namespace caret::storage {
namespace {

std::string in_hexadecimal(std::string_view bytes) {
  constexpr std::string_view digits = "0123456789ABCDEF";
  std::string text;
  for (const char byte : bytes) {
    const auto bits = static_cast<unsigned char>(byte);
    text.append({digits[bits >> 4U], digits[bits & 15U]});
  }
  return text;
}

}  // namespace

std::optional<std::int64_t> Pledges::highest(const std::string& counter) {
  load();
  const auto found = highest_.find(in_hexadecimal(counter));
  return found != highest_.end() ? std::optional{found->second} : std::nullopt;
}

void Pledges::raise(const std::string& counter, std::int64_t number) {
  load();
  std::int64_t& highest = highest_.try_emplace(in_hexadecimal(counter), number).first->second;
  highest = std::max(highest, number);
  save();
}

void Pledges::transaction_ended(bool committed) noexcept {
  try {
    std::size_t erased = 0;
    for (const std::string& counter : redeemed_) {
      if (committed) erased += highest_.erase(in_hexadecimal(counter));
    }
    if (erased > 0) save();
  } catch (const std::exception&) {  // A pledge that stays can only cause a gap.
  }
  redeemed_.clear();
  loaded_ = false;
}

void Pledges::load() {
  if (loaded_ || path_.empty()) return;
  highest_.clear();
  os::Descriptor file{path_};
  if (const int status = file.open(path_, O_RDONLY | O_NOFOLLOW); status != ENOENT) {
    if (status == EACCES) {
      throw Error{Errc::protect,
                  excerpt(path_) +
                      ": this user may not read it. To change that, its owner can run: " +
                      os::command_to_share_like(database_, path_)};
    }
    os::check(status, path_);
    std::string text(file.size(), '\0');
    static_cast<void>(file.read(0, text));
    std::istringstream lines{text};
    for (std::string counter; lines >> counter;) {
      if (lines >> highest_[counter]) continue;
      throw Error{Errc::damaged, excerpt(path_) +
                                     " is not a list of sequences: without it, those "
                                     "of transactions that failed can repeat numbers"};
    }
  }
  loaded_ = true;
}

void Pledges::save() const try {
  if (path_.empty()) return;
  if (highest_.empty()) return static_cast<void>(unlink(path_.c_str()));
  std::string text;
  for (const auto& [counter, number] : highest_) {
    text += counter + ' ' + std::to_string(number) + '\n';
  }
  os::Draft draft{path_};
  draft.descriptor().write(text);
  os::share_like(database_, draft.descriptor());
  draft.replace();
} catch (const Error& error) {
  if (error.code() != Errc::protect) throw;
  throw Error{Errc::protect, excerpt(path_) +
                                 ": $SEQUENCE in a transaction must replace this file, which its "
                                 "folder does not let this user do: take the number before TSTART"};
}

}  // namespace caret::storage
