#include "storage/core/pledges.hpp"

#include <unistd.h>

#include <algorithm>
#include <charconv>

#include "base/fnv.hpp"
#include "storage/core/damage.hpp"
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

using Numbers = std::map<std::string, std::int64_t>;

// The file's first line is this, and then the checksum of the other lines. Release 1.1 takes it for
// a counter. If that release rewrites the file, it puts the line last, with a space for the tab.
constexpr std::string_view checksum_label = "checksum\t";

/// The hash is cut to the 63 bits that release 1.1 can read.
std::string checksum_line(std::string_view lines) {
  return std::string{checksum_label} + std::to_string(detail::fnv1a(lines) << 1U >> 1U) + '\n';
}

/// Nothing unless it is exactly what this release or release 1.1 writes.
std::optional<Numbers> parse_numbers(std::string_view text) {
  if (!text.ends_with('\n')) return std::nullopt;
  const auto take_line = [&] {
    const std::string_view line = text.substr(0, text.find('\n') + 1);
    text.remove_prefix(line.size());
    return line;
  };
  if (text.starts_with(checksum_label)) {
    if (const std::string_view line = take_line(); line != checksum_line(text)) return std::nullopt;
  }
  Numbers numbers;
  while (!text.empty()) {
    const std::string_view line = take_line();
    const std::string counter{line.substr(0, line.find(' '))};
    if (counter == "checksum" && text.empty()) break;
    std::int64_t number = 0;
    std::from_chars(line.data() + std::min(counter.size() + 1, line.size()),
                    line.data() + line.size(), number);
    if (line != counter + ' ' + std::to_string(number) + '\n' || counter.size() % 2 != 0 ||
        counter.find_first_not_of("0123456789ABCDEF") != std::string::npos) {
      return std::nullopt;
    }
    numbers[counter] = number;
  }
  return numbers;
}

Numbers read_numbers(const os::Descriptor& file) {
  std::string text(file.size(), '\0');
  static_cast<void>(file.read(0, text));
  if (std::optional<Numbers> numbers = parse_numbers(text)) return std::move(*numbers);
  throw Error{Errc::damaged, (excerpt(file.name()) + " is damaged").append(sequences_advice)};
}

}  // namespace

void Pledges::verify(const std::string& database, Findings& findings) try {
  os::Descriptor file{path_for(database)};
  if (file.open(file.name(), O_RDONLY | O_NOFOLLOW) == 0) read_numbers(file);
} catch (const Error& error) {
  findings.add(std::string{error.detail()});
}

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
    highest_ = read_numbers(file);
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
  draft.descriptor().write(checksum_line(text) + text);
  os::share_like(database_, draft.descriptor());
  draft.replace();
} catch (const Error& error) {
  if (error.code() != Errc::protect) throw;
  throw Error{Errc::protect, excerpt(path_) +
                                 ": $SEQUENCE in a transaction must replace this file, which its "
                                 "folder does not let this user do: take the number before TSTART"};
}

}  // namespace caret::storage
