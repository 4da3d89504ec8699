#include "formats/unpack/libarchive.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <dlfcn.h>

#include <array>
#include <clocale>
#include <filesystem>

#include "base/ascii.hpp"
#include "formats/bytes/file_position.hpp"

namespace caret::formats {
namespace {

// Pointers to the libarchive functions that are used.
class Libarchive {
#ifdef CARET_LINK_LIBARCHIVE
#define CARET_FIND(name) &::name
#else
#define CARET_FIND(name) reinterpret_cast<decltype(&::name)>(find(#name))
  static void* find(const char* name) {
    void* library = dlopen("libarchive.so.13", RTLD_LAZY);  // Never unloaded.
    if (void* function = library != nullptr ? dlsym(library, name) : nullptr) return function;
    throw Error{Errc::unimplemented,
                "archives, xz, bzip2 and zstd need libarchive (Debian's libarchive13): " +
                    std::string{dlerror()}};
  }
#endif

 public:
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name to declare.
#define CARET_LOAD(name) decltype(&::archive_##name) name = CARET_FIND(archive_##name)
  // NOLINTEND(bugprone-macro-parentheses)
  CARET_LOAD(entry_filetype);
  CARET_LOAD(entry_hardlink);
  CARET_LOAD(entry_is_encrypted);
  CARET_LOAD(entry_pathname);
  CARET_LOAD(entry_size);
  CARET_LOAD(error_string);
  CARET_LOAD(filter_bytes);
  CARET_LOAD(filter_count);
  CARET_LOAD(read_data);
  CARET_LOAD(read_free);
  CARET_LOAD(read_header_position);
  CARET_LOAD(read_new);
  CARET_LOAD(read_next_header);
  CARET_LOAD(read_open1);
  CARET_LOAD(read_set_callback_data);
  CARET_LOAD(read_set_options);
  CARET_LOAD(read_set_read_callback);
  CARET_LOAD(read_set_seek_callback);
  CARET_LOAD(read_support_filter_bzip2);
  CARET_LOAD(read_support_filter_xz);
  CARET_LOAD(read_support_filter_zstd);
  CARET_LOAD(read_support_format_7zip);
  CARET_LOAD(read_support_format_empty);
  CARET_LOAD(read_support_format_raw);
  CARET_LOAD(read_support_format_tar);
  CARET_LOAD(read_support_format_zip_seekable);
#undef CARET_LOAD
#undef CARET_FIND
};

const Libarchive& la() {
  static const Libarchive functions;
  return functions;
}

std::string describe(Container container) {
  constexpr std::array words{"gzip data",   "xz data",     "bzip2 data",   "zstd data",
                             "tar archive", "zip archive", "7-Zip archive"};
  return words.at(static_cast<std::size_t>(container));
}

// Enables one format. Any result but ARCHIVE_OK means that libarchive would run an external
// program.
int enable_support(archive* handle, Container container) {
  if (container == Container::zip) return la().read_support_format_zip_seekable(handle);
  if (container == Container::seven_zip) return la().read_support_format_7zip(handle);
  if (container == Container::tar) {
    la().read_support_format_tar(handle);
    return la().read_set_options(handle, "read_concatenated_archives");
  }
  la().read_support_format_raw(handle);
  la().read_support_format_empty(handle);
  if (container == Container::xz) return la().read_support_filter_xz(handle);
  if (container == Container::bzip2) return la().read_support_filter_bzip2(handle);
  return la().read_support_filter_zstd(handle);
}

// Gives the same name to all paths that extraction would write to one file.
std::string normalized_path(const char* path) {
  if (path == nullptr) return "";
  std::string normal;
  for (const std::filesystem::path& part : std::filesystem::path{path}.relative_path()) {
    if (!part.empty() && part != ".")
      normal.append(normal.empty() ? "" : "/").append(part.native());
  }
  return normal;
}

// Switches this thread to a UTF-8 locale while in scope. libarchive converts member names to the
// thread's locale, and drops the names that it cannot convert.
class Utf8Locale {
 public:
  Utf8Locale() {
    static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    before_ = uselocale(utf8);
  }
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;
  ~Utf8Locale() { uselocale(before_); }

 private:
  locale_t before_;
};

}  // namespace

// Exceptions must not pass through libarchive's C frames.
template <class Call>
std::int64_t Unpacker::guarded(Call call) noexcept {
  try {
    if (!failure_) return static_cast<std::int64_t>(call());
  } catch (...) {
    failure_ = std::current_exception();
  }
  return ARCHIVE_FATAL;
}

Unpacker::Unpacker(Container container, std::string name, Buffer::Fill fill, Seek seek)
    : container_{container},
      name_{std::move(name)},
      fill_{std::move(fill)},
      seek_{std::move(seek)},
      block_(Buffer::min_fill_size),
      handle_{la().read_new(), la().read_free} {
  if (!handle_) throw std::bad_alloc{};
  if (enable_support(handle_.get(), container) != ARCHIVE_OK) {
    throw Error{Errc::unimplemented,
                with_position(name_, {},
                              "this build of libarchive cannot read this " + describe(container))};
  }
  la().read_set_callback_data(handle_.get(), this);
  la().read_set_read_callback(handle_.get(), [](archive*, void* user, const void** block) {
    auto& self = *static_cast<Unpacker*>(user);
    *block = self.block_.data();
    const std::int64_t size = self.guarded([&] { return self.fill_(self.block_); });
    self.fed_ += size;
    return static_cast<la_ssize_t>(size);
  });
  if (seek_) {
    la().read_set_seek_callback(handle_.get(), [](archive*, void* user, la_int64_t to, int whence) {
      auto& self = *static_cast<Unpacker*>(user);
      return la_int64_t{self.guarded([&] { return self.seek_(to, whence); })};
    });
  }
  if (la().read_open1(handle_.get()) != ARCHIVE_OK || failure_) fail();
}

std::optional<Unpacker::Member> Unpacker::next() {
  const Utf8Locale locale;
  member_.clear();
  encrypted_ = false;
  archive_entry* entry = nullptr;
  const int status = la().read_next_header(handle_.get(), &entry);
  // A warning is about an owner or an attribute, which do not matter here.
  if (failure_ || (status != ARCHIVE_OK && status != ARCHIVE_WARN && status != ARCHIVE_EOF)) fail();

  if (status == ARCHIVE_EOF) {
    // libarchive does not require the zero blocks that end a tar, so an archive that is truncated
    // between two members would look complete.
    if (container_ == Container::tar &&
        la().filter_bytes(handle_.get(), 0) <= la().read_header_position(handle_.get())) {
      throw_bad_file(name_, "the tar archive is truncated; copy the file again");
    }
    require_input_consumed();
    return std::nullopt;
  }
  if (container_ >= Container::tar) member_ = normalized_path(la().entry_pathname(entry));
  encrypted_ = la().entry_is_encrypted(entry) != 0;
  Member member{.name = member_,
                .size = static_cast<std::uint64_t>(std::max<la_int64_t>(0, la().entry_size(entry))),
                .is_folder = la().entry_filetype(entry) == AE_IFDIR,
                .link = normalized_path(la().entry_hardlink(entry))};
  // 7-Zip records the type of a pipe that it has read a file from.
  const bool was_pipe = la().entry_filetype(entry) == AE_IFIFO && member.size > 0;
  member.is_file = (la().entry_filetype(entry) == AE_IFREG || was_pipe) && member.link.empty();
  return member;
}

std::size_t Unpacker::read(std::span<char> dest) {
  const la_ssize_t size = la().read_data(handle_.get(), dest.data(), dest.size());
  if (size < 0 || failure_) fail();
  if (size == 0) require_input_consumed();
  return static_cast<std::size_t>(size);
}

std::size_t Unpacker::layers() const {
  return static_cast<std::size_t>(std::max(1, la().filter_count(handle_.get()) - 1));
}

// pbzip2 writes many concatenated streams, and libarchive treats a damaged stream header as the end
// of the data. Unconsumed input reveals that.
void Unpacker::require_input_consumed() const {
  if (container_ != Container::bzip2 || la().filter_bytes(handle_.get(), -1) == fed_) return;
  throw_bad_file(name_, "the bzip2 data is truncated or damaged, or other bytes follow it");
}

void Unpacker::fail() const {
  if (failure_) std::rethrow_exception(failure_);
  const std::string name = member_.empty() ? name_ : name_ + '/' + member_;
  const char* const message = la().error_string(handle_.get());
  const std::string cause = message != nullptr ? os::shown(message) : "";
  const auto mentions = [&](std::string_view words) { return contains(cause, words); };
  if (encrypted_ || mentions("ncrypted") || mentions("Crypto codec"))
    throw_bad_file(name, "it is encrypted; unpack it with its password, and load that");
  if (mentions("codec ID: 40109") || mentions("deflation-64")) {
    throw_bad_file(
        name,
        "it is compressed with Deflate64, which libarchive cannot read; unpack it, and load that");
  }
  if (name_.ends_with(".001") || name_.ends_with(".z01"))
    throw_bad_file(name_, "it is one volume of a split archive; unpack the archive, and load that");
  constexpr std::array unsupported{"Unsupported ZIP", "Unsupported filter", "codec ID",
                                   "not supported",   "is unsupported",     "much memory"};
  if (std::ranges::any_of(unsupported, mentions)) {
    throw_bad_file(name, "libarchive cannot read this " + describe(container_) + " (" + cause +
                             "); unpack it, and load that");
  }
  throw_bad_file(name, "the " + describe(container_) + " is truncated or damaged" +
                           (cause.empty() ? "" : ": " + cause));
}

}  // namespace caret::formats
