#include "storage/lmdb/sequence_file.hpp"

#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "base/fnv.hpp"
#include "system/access.hpp"
#include "system/failure.hpp"
#include "system/temp_file.hpp"

namespace caret::storage::lmdb {
namespace {

std::string to_hex(std::string_view bytes) {
  constexpr std::string_view digits = "0123456789ABCDEF";
  std::string text;
  for (const char byte : bytes) {
    const auto bits = static_cast<unsigned char>(byte);
    text.append({digits[bits >> 4U], digits[bits & 15U]});
  }
  return text;
}

using Numbers = std::map<std::string, std::int64_t>;

// The file's first line is this label followed by the checksum of the other lines. Release 1.1
// parses that line as a counter. If it rewrites the file, it puts the line last, with a space
// instead of the tab.
constexpr std::string_view checksum_label = "checksum\t";
constexpr std::size_t checksum_digits = 19;

/// The hash is truncated to the 63 bits that release 1.1 can parse. The line has a fixed length, so
/// that it can be overwritten in place.
std::string checksum_line(std::uint64_t hash) {
  const std::string digits = std::to_string(hash << 1U >> 1U);
  return std::string{checksum_label}.append(checksum_digits - digits.size(), '0') + digits + '\n';
}

std::string line_for(const std::string& counter, std::int64_t number) {
  return counter + ' ' + std::to_string(number) + '\n';
}

/// Returns nullopt unless `text` is a valid file of this release or of release 1.1. The checksum is
/// updated after each append, so a crash can leave a last line that it does not cover, and that
/// line may be torn.
std::optional<Numbers> parse_numbers(std::string_view text) {
  if (text.empty()) return std::nullopt;
  const auto take_line = [&] {
    const std::string_view line = text.substr(0, std::min(text.find('\n'), text.size() - 1) + 1);
    text.remove_prefix(line.size());
    return line;
  };
  const std::string_view checksum = text.starts_with(checksum_label) ? take_line() : "";
  std::uint64_t hash = detail::fnv1a("");
  bool verified = false;
  Numbers numbers;
  while (!text.empty()) {
    const std::string_view line = take_line();
    const std::string counter{line.substr(0, line.find(' '))};
    if (counter == "checksum" && text.empty() && line.ends_with('\n')) break;
    std::int64_t number = 0;
    std::from_chars(line.data() + std::min(counter.size() + 1, line.size()),
                    line.data() + line.size(), number);
    if (line != line_for(counter, number) || counter.size() % 2 != 0 ||
        counter.find_first_not_of("0123456789ABCDEF") != std::string::npos) {
      return verified ? std::optional{numbers} : std::nullopt;
    }
    numbers[counter] = number;
    hash = detail::fnv1a(line, hash);
    verified = verified || checksum == checksum_line(hash);
  }
  return verified || checksum.empty() ? std::optional{numbers} : std::nullopt;
}

Numbers read_numbers(const os::Descriptor& file) {
  // A check may run concurrently with the writer, so retry until two reads give the same text.
  for (std::string earlier = "none";;) {
    std::string text(file.size(), '\0');
    static_cast<void>(file.read(0, text));
    if (std::optional<Numbers> numbers = parse_numbers(text)) return std::move(*numbers);
    if (text == earlier) break;
    earlier = std::move(text);
  }
  throw Error{Errc::damaged,
              excerpt(file.name()) +
                  " is damaged. It lists the $SEQUENCE numbers taken by transactions that were not "
                  "committed: set each counter above any such number that is still in use, and "
                  "then delete this file"};
}

}  // namespace

void SequenceFile::verify(const std::string& database, Findings& findings) try {
  os::Descriptor file{path_for(database)};
  if (file.open(file.name(), O_RDONLY | O_NOFOLLOW) == 0) read_numbers(file);
} catch (const Error& error) {
  findings.add(std::string{error.detail()}, Remedy::none);
}

void SequenceFile::copy(const std::filesystem::path& from, const std::filesystem::path& to) {
  std::error_code ignored;
  os::Descriptor original{path_for(weakly_canonical(from, ignored))};
  const int status = original.open(original.name(), O_RDONLY | O_NOFOLLOW);
  if (status == ENOENT) return;
  os::check(status, original.name());
  std::string text(original.size(), '\0');
  static_cast<void>(original.read(0, text));

  os::Descriptor database{weakly_canonical(to, ignored)};
  os::check(database.open(database.name(), O_RDONLY), database.name());
  os::TempFile temp_file{path_for(database.name())};
  temp_file.descriptor().write(text);
  os::copy_permissions(database, temp_file.descriptor());
  temp_file.replace();
}

std::optional<std::int64_t> SequenceFile::highest(const std::string& counter) {
  load();
  const auto found = highest_.find(to_hex(counter));
  return found != highest_.end() ? std::optional{found->second} : std::nullopt;
}

void SequenceFile::raise(const std::string& counter, std::int64_t number) {
  load();
  auto& [name, highest] = *highest_.try_emplace(to_hex(counter), number).first;
  highest = std::max(highest, number);
  if (file_) {
    append(line_for(name, highest));
  } else {
    rewrite();
  }
}

void SequenceFile::transaction_ended(bool committed) noexcept {
  try {
    std::size_t erased = 0;
    for (const std::string& counter : stored_) {
      if (committed) erased += highest_.erase(to_hex(counter));
    }
    if (erased > 0) rewrite();
  } catch (const std::exception&) {  // A leftover reservation only causes a gap in the numbers.
  }
  stored_.clear();
  loaded_ = false;
  file_.reset();
}

void SequenceFile::load() {
  if (loaded_ || path_.empty()) return;
  highest_.clear();
  os::Descriptor file{path_};
  if (const int status = file.open(path_, O_RDONLY | O_NOFOLLOW); status != ENOENT) {
    if (status == EACCES) {
      throw Error{Errc::protect,
                  excerpt(path_) +
                      ": this user may not read it. To change that, its owner can run: " +
                      os::command_to_copy_permissions(database_, path_)};
    }
    os::check(status, path_);
    highest_ = read_numbers(file);
  }
  loaded_ = true;
}

void SequenceFile::append(const std::string& line) try {
  file_->write(line, size_);
  file_->sync();
  size_ += line.size();
  hash_ = detail::fnv1a(line, hash_);
  file_->write(checksum_line(hash_));
} catch (const Error&) {
  file_.reset();
  throw;
}

void SequenceFile::rewrite() try {
  if (path_.empty()) return;
  if (highest_.empty()) return static_cast<void>(unlink(path_.c_str()));
  std::string text;
  for (const auto& [counter, number] : highest_) text += line_for(counter, number);
  hash_ = detail::fnv1a(text);
  text.insert(0, checksum_line(hash_));
  size_ = text.size();
  os::TempFile temp_file{path_};
  temp_file.descriptor().write(text);
  os::copy_permissions(database_, temp_file.descriptor());
  temp_file.replace();
  file_.emplace(path_);
  if (file_->open(path_, O_WRONLY | O_NOFOLLOW) != 0 ||
      file_->id() != temp_file.descriptor().id()) {
    file_.reset();
  }
} catch (const Error& error) {
  if (error.code() != Errc::protect) throw;
  throw Error{Errc::protect,
              excerpt(path_) +
                  ": $SEQUENCE in a transaction must replace this file, but this user may not "
                  "replace files in its folder: take the number before TSTART"};
}

}  // namespace caret::storage::lmdb
