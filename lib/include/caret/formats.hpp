// Export files: reading, writing, loading and dumping them. Link Caret::formats.
// The rules of caret.hpp hold here too; docs/moving-data.md gives each format's shape and limits.
#pragma once

#include <caret/export.h>

#include <caret/context.hpp>
#include <caret/text.hpp>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace caret {

namespace formats {
class Files;
}  // namespace formats

enum class Format : std::uint8_t {
  zwr,    ///< ^a(1)="value", from MUPIP, VistA or any ZWRITE.
  go,     ///< A line, or a counted record, for the reference and one for the raw value.
  xml,    ///< A Caché or IRIS export.
  json,   ///< One nested object.
  jsonl,  ///< JSON Lines: an object for each node.
  block,  ///< The %GOF of Caché and IRIS, which is only read.
};

/// The names that users type: "zwr", "go", "xml", "json", "jsonl" and "block"; "utf-8" and "m".
/// Parsing any other is Errc::function.
[[nodiscard]] CARET_API std::string_view format_name(Format format) noexcept;
[[nodiscard]] CARET_API Format parse_format(std::string_view name);
[[nodiscard]] CARET_API std::string_view charset_name(Charset charset) noexcept;
[[nodiscard]] CARET_API Charset parse_charset(std::string_view name);
/// The format to write to `file`: the one that its suffix names, or else ZWR. Errc::function for a
/// suffix such as .gz or .zip, because a Writer does not compress.
[[nodiscard]] CARET_API Format format_for(const std::filesystem::path& file);
/// Errc::function unless exports can be read and written in this encoding.
CARET_API void check_encoding(std::string_view name);

/// Where an export comes from. It may be compressed, start with a byte-order mark or be in UTF-16.
/// A folder or an archive stands for the exports in it, in the order of their names.
/// Nothing is opened until it is read. `name` stands for it in messages.
class CARET_API Source {
 public:
  explicit Source(const std::filesystem::path& file) : name_{file.string()} {}
  /// These two are borrowed: they must stay open until they have been read, and are not closed.
  Source(int descriptor, std::string name) : name_{std::move(name)}, descriptor_{descriptor} {}
  Source(std::istream& stream, std::string name) : name_{std::move(name)}, stream_{&stream} {}

  [[nodiscard]] const std::string& name() const noexcept { return name_; }
  /// Whether it names a regular file, or a folder. Those can be read more than once.
  [[nodiscard]] bool is_file() const;
  [[nodiscard]] bool is_folder() const;

 private:
  friend class formats::Files;
  std::string name_;
  std::optional<int> descriptor_;
  std::istream* stream_ = nullptr;
};

/// Callbacks run on the calling thread, and what they throw ends the call.
struct [[gnu::abi_tag("v2")]] ReadOptions {
  /// Told from the content unless given.
  std::optional<Format> format{};
  /// For ZWR and GO. Told from the header, or else the content, unless given.
  std::optional<Charset> charset{};
  /// Called now and then with the bytes taken from all sources so far, before any unzipping.
  std::function<void(std::uint64_t bytes)> progress{};
  /// Told, in a line that starts with its place, what was passed over or assumed. Show it.
  std::function<void(std::string_view message)> notice{};
  /// A name that iconv knows, or Errc::function. Text in it becomes UTF-8; binary values, such as
  /// $LISTs, stay as they are. Without one, all bytes do.
  std::string encoding{};
  /// If no encoding is given, told once of the first text that seems to need one.
  std::function<void(std::string_view message)> not_utf8{};
  /// Parts of Caché's two binary formats are not known. A global that uses one fails the call,
  /// unless this is set: then it is left out whole, and this is told its name and why.
  std::function<void(std::string_view global, std::string_view message)> skip_unreadable{};
};

/// Receives a global, perhaps an extended one, and its value. Both are lent for the call alone.
using NodeVisitor = std::function<void(const Ref& ref, std::string_view value)>;

/// Streams an export's nodes to `visit`, in the file's order, and returns its format; of several,
/// the last one's. Bad input is Errc::format with the detail "file:line:column: cause" or
/// "file: offset N: cause"; it may come to light only at the end.
CARET_API Format read(const Source& source, const NodeVisitor& visit,
                      const ReadOptions& options = {});

/// Sets the nodes of all sources, or none, and returns how many it read. Of two for one reference
/// the later wins. Namespaces that extended references name are created. Fails as read() does; a
/// node that the database refuses keeps its Errc and gains its place. Files are parsed on a second
/// thread.
///
/// Inside a transaction the load is one more level of it. Outside, it is a transaction of its own,
/// which after a server's conflict starts again if every source is a file or a folder, and
/// otherwise fails with Errc::conflict.
CARET_API std::uint64_t load(Context& context, const std::vector<Source>& sources,
                             const ReadOptions& options = {});

/// Loads an export into a Database::temporary() that allows empty subscripts, so that it can be
/// read like any database. Plain references go to `name_space`. See also is_export().
[[nodiscard]] CARET_API Database open_export(const Source& source, const ReadOptions& options = {},
                                             std::string_view name_space = "USER");

struct [[gnu::abi_tag("v2")]] WriteOptions {
  Format format = Format::zwr;
  /// For ZWR and GO, as is `header`. XML and JSON are always UTF-8.
  Charset charset = Charset::utf8;
  bool header = true;
  /// For ZWR: prints $lb(...) wherever that reads back to the same bytes. GT.M cannot load it.
  /// For JSON Lines: prints an array, likewise.
  bool lists = false;
  /// For ZWR and GO: text in UTF-8 is written in this encoding instead, and with Charset::m.
  /// Errc::function if iconv does not know it, or for another format.
  std::string encoding{};
};

/// Streams nodes into an export. One thread uses it at a time. Once a call has failed, or after
/// finish() or a move, further calls are Errc::command. Long exports in ZWR and JSON Lines are
/// printed with the help of a second thread, but written by the caller's alone.
class CARET_API Writer {
 public:
  /// `file` appears, or is replaced, only at finish(), whole and synced. A new one is readable by
  /// its owner alone. A device or a pipe is written in place.
  explicit Writer(const std::filesystem::path& file, const WriteOptions& options = {});
  /// These two are borrowed: they must outlive the Writer, and are not closed.
  explicit Writer(int descriptor, const WriteOptions& options = {});
  explicit Writer(std::ostream& stream, const WriteOptions& options = {});
  Writer(Writer&& other) noexcept;
  Writer& operator=(Writer&& other) noexcept;
  /// Without finish(), drops whatever has not been written yet, and follows what has with a line
  /// that no reader accepts.
  ~Writer();

  /// Writes a node as a plain global. Errc::format, naming it, if the format cannot hold it.
  /// Nested JSON takes nodes in M order or its reverse; the other formats in any order.
  void write(const Node& node);
  /// The same for a plain global's reference; any other is Errc::function.
  void write(const Ref& ref, std::string_view value);
  /// Names this namespace in the nodes that follow, as in ^|"LAB"|a; "" names none again.
  /// Errc::format for XML, which cannot.
  void set_namespace(std::string_view name);
  /// Ends the export and flushes it. A failed write, here or above, is Errc::io or file_full.
  void finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Writes every global that the current namespace sees, from one snapshot and in M order, then
/// finishes `writer`. Returns the number of nodes.
CARET_API std::uint64_t dump(Context& context, Writer& writer);

struct DumpOptions {
  SelectOptions selection{};
  std::uint64_t limit = UINT64_MAX;
  /// Applies the patterns in every namespace, ignoring mappings, and writes each reference with its
  /// namespace. Without it, nodes from two namespaces are Errc::function, and nothing is written.
  bool all_namespaces = false;
  /// Called every few thousand nodes with the number written. What it throws ends the dump.
  std::function<void(std::uint64_t nodes)> progress{};
};

/// The same for the nodes that `patterns` select, or for every global if there are none.
CARET_API std::uint64_t dump(Context& context, Writer& writer, const std::vector<Pattern>& patterns,
                             const DumpOptions& options = {});
/// The same into a file, after check_export_target().
CARET_API std::uint64_t dump(Context& context, const std::filesystem::path& file,
                             const std::vector<Pattern>& patterns, const WriteOptions& format,
                             const DumpOptions& options = {});

/// Repeats each pattern that names no namespace for every namespace in which it can select a node.
/// A pattern that fits nowhere is kept as it is.
[[nodiscard]] CARET_API std::vector<Pattern> in_all_namespaces(
    Context& context, const std::vector<Pattern>& patterns);

/// To be called before a Writer replaces `file` with what `patterns` select. Errc::exists if it
/// belongs to a database, or if it exists and none of the globals named does, as after a typo.
CARET_API void check_export_target(Context& context, const std::filesystem::path& file,
                                   const std::vector<Pattern>& patterns);

/// The subtree of any variable as a nested JSON object, {"": "own value", "2": "child"}, or nullopt
/// if it is empty. Errc::format, naming the node, for what nested JSON cannot hold.
[[nodiscard]] CARET_API std::optional<std::string> to_json(Context& context, const Ref& root);
/// Merges such an object, or a lone string or number, into `root`: all of it or none.
CARET_API void from_json(Context& context, const Ref& root, std::string_view json);

}  // namespace caret
