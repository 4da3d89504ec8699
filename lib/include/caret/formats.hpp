// Reading, writing, loading and dumping export files. Link with Caret::formats. The general rules
// in caret.hpp apply here too. docs/moving-data.md describes each format and its limits.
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

/// The formats of exports.
enum class Format : std::uint8_t {
  zwr,    ///< ^a(1)="value", from MUPIP, VistA or any ZWRITE.
  go,     ///< The reference and the raw value, as lines or length-prefixed records. Also %GS.
  xml,    ///< A Caché or IRIS export.
  json,   ///< One nested object.
  jsonl,  ///< JSON Lines: an object for each node.
  block,  ///< The %GOF format of Caché and IRIS. It can be read but not written.
  kids,   ///< VistA's patches, each of which is read as ^KIDS(name). It cannot be written.
};

/// Returns the name that users type: "zwr", "go", "xml", "json", "jsonl", "block" or "kids".
[[nodiscard]] CARET_API std::string_view format_name(Format format) noexcept;
/// The inverse of format_name(). Throws Errc::function for any other name.
[[nodiscard]] CARET_API Format parse_format(std::string_view name);
/// Returns "utf-8" or "m".
[[nodiscard]] CARET_API std::string_view charset_name(Charset charset) noexcept;
/// The inverse of charset_name(). Throws Errc::function for any other name.
[[nodiscard]] CARET_API Charset parse_charset(std::string_view name);
/// Returns the output format that the suffix of `file` names, or ZWR if it names none. Throws
/// Errc::function for a suffix such as .gz or .zip, because a Writer does not compress.
[[nodiscard]] CARET_API Format format_for(const std::filesystem::path& file);
/// Throws Errc::function unless exports can be read and written in this encoding.
CARET_API void check_encoding(std::string_view name);

/// The input of read() or load(). It may be compressed, start with a byte-order mark or be in
/// UTF-16. For a folder or an archive, the exports in it are read in name order. Nothing is opened
/// until it is read. `name` identifies the source in messages.
class CARET_API Source {
 public:
  /// Reads a file or a folder.
  explicit Source(const std::filesystem::path& file) : name_{file.string()} {}
  /// Reads a descriptor, which must stay open until it has been read. It is not closed.
  Source(int descriptor, std::string name) : name_{std::move(name)}, descriptor_{descriptor} {}
  /// Reads a stream, which must exist until it has been read.
  Source(std::istream& stream, std::string name) : name_{std::move(name)}, stream_{&stream} {}

  /// Returns the path, or the name that was given.
  [[nodiscard]] const std::string& name() const noexcept { return name_; }
  /// Whether the source is the path of a regular file. Only a file or a folder can be read twice.
  [[nodiscard]] bool is_file() const;
  [[nodiscard]] bool is_folder() const;  ///< Whether the source is the path of a folder.

 private:
  friend class formats::Files;
  std::string name_;
  std::optional<int> descriptor_;
  std::istream* stream_ = nullptr;
};

/// How to read an export. Callbacks run on the calling thread. An exception from a callback aborts
/// the call.
struct [[gnu::abi_tag("v2")]] ReadOptions {
  /// Detected from the content if not specified.
  std::optional<Format> format{};
  /// Applies to ZWR and GO. If not specified, it is detected from the header, or else from the
  /// content. Plain ASCII without a header is read as Charset::m. In a file that is labelled UTF-8,
  /// invalid bytes are kept with a notice.
  std::optional<Charset> charset{};
  /// Called periodically with the number of bytes read from all sources so far, counted before
  /// decompression.
  std::function<void(std::uint64_t bytes)> progress{};
  /// Called when something was skipped or assumed, with a one-line message that starts with the
  /// position in the file. The message should be shown to the user.
  std::function<void(std::string_view message)> notice{};
  /// The encoding of the input's text, which is converted to UTF-8. Binary values, such as $LISTs,
  /// are not converted. If this is empty, all bytes stay unchanged. A name that iconv does not know
  /// throws Errc::function.
  std::string encoding{};
  /// If `encoding` is empty, this is called once, for the first text that does not look like UTF-8.
  std::function<void(std::string_view message)> not_utf8{};
  /// Parts of Caché's two binary formats are undocumented and unsupported. By default, a global
  /// that uses such a part fails the call. If this is set, the whole global is skipped instead, and
  /// this is called with its name and the reason.
  std::function<void(std::string_view global, std::string_view message)> skip_unreadable{};
};

/// Receives a global reference, which may be an extended reference, and its value. Both are valid
/// only during the call.
using NodeVisitor = std::function<void(const Ref& ref, std::string_view value)>;

/// Calls `visit` for each node of an export, in file order, and returns the export's format. If the
/// source has several exports, returns the format of the last one. Malformed input throws
/// Errc::format with the detail "file:line:column: cause" or "file: offset N: cause". Some errors
/// are detected only at the end, after nodes have been visited.
CARET_API Format read(const Source& source, const NodeVisitor& visit,
                      const ReadOptions& options = {});

/// Atomically sets the nodes of all sources, and returns the number of nodes read. If a reference
/// appears twice, the later value wins. Namespaces that extended references name are created.
/// Throws the same errors as read(). If the database rejects a node, the error keeps its Errc and
/// gains the node's position in the file. Files are parsed on a second thread.
///
/// Inside a transaction, the load is a nested transaction. Outside one, it is a transaction of its
/// own. After a conflict on a server, that transaction is retried if every source is a file or a
/// folder; otherwise it throws Errc::conflict.
CARET_API std::uint64_t load(Context& context, const std::vector<Source>& sources,
                             const ReadOptions& options = {});

/// How a load stores what it reads.
struct StoreOptions {
  /// First kills each global of which the sources have a node. With `into`, it kills that node
  /// instead. Throws Errc::function for a table.
  bool replace = false;
  /// If set, the sources are not exports. Each is either any JSON document, which is stored under
  /// the one node that this names, or the CSV, TSV or JSON Lines of write_table(), whose rows are
  /// nodes that this matches. Only the cells that differ from the stored ones are written, and no
  /// index is updated. docs/tables.md has the rules.
  ///
  /// JSON Lines for a single node could be either. It is read as a row if it starts with "v1" and
  /// the node has a value, unless ReadOptions::format says otherwise.
  std::optional<Pattern> into{};

  // Options for tables.

  std::string delimiter = "^";  ///< As in TableOptions.
  /// Takes every cell as it is. By default, the escapes of write_table() are undone, and a stored
  /// cell is kept if a spreadsheet has only reformatted it.
  bool raw = false;
  /// Makes every new node a $LIST. By default it is one only if the pattern's other nodes are.
  bool lists = false;
};

/// Like the load() above, and returns the number of nodes written.
CARET_API std::uint64_t load(Context& context, const std::vector<Source>& sources,
                             const ReadOptions& options, const StoreOptions& store);

/// Receives a node and its two values, which are nullopt if it has none. All are valid only during
/// the call.
using ChangeVisitor = std::function<void(const Ref& ref, std::optional<std::string_view> before,
                                         std::optional<std::string_view> after)>;

/// Calls `visit` for each node that load() would change, by namespace and in M order, and returns
/// their number. It fails on the same input as load(), but only reads the database. The new nodes
/// are held in a Database::temporary().
CARET_API std::uint64_t preview_load(Context& context, const std::vector<Source>& sources,
                                     const ReadOptions& options, const StoreOptions& store,
                                     const ChangeVisitor& visit);

/// Loads an export into a Database::temporary() that allows empty subscripts, so that it can be
/// read like any database. Plain references go to `name_space`. See also is_export().
[[nodiscard]] CARET_API Database open_export(const Source& source, const ReadOptions& options = {},
                                             std::string_view name_space = "USER");

/// How to write an export.
struct [[gnu::abi_tag("v2")]] WriteOptions {
  Format format = Format::zwr;      ///< Never inferred from a file's name: see format_for().
  Charset charset = Charset::utf8;  ///< For ZWR and GO. XML and JSON are always UTF-8.
  /// Writes the two header lines of ZWR and GO, which mupip load needs. With a header or
  /// Charset::m, a subscript is quoted unless GT.M can hold it as a number: one of at most 18
  /// digits, from 1E-43 and below 1E47.
  bool header = true;
  /// In ZWR, prints a $LIST as $lb(...), which GT.M cannot load. In JSON Lines, prints it as an
  /// array. Either form is used only if it reads back to the same bytes.
  bool lists = false;
  /// Converts UTF-8 text to this encoding, and implies Charset::m. Throws Errc::function if iconv
  /// does not know the name, or if the format is not ZWR or GO.
  std::string encoding{};
};

/// Writes a stream of nodes as an export. Only one thread may use a Writer at a time. After a
/// failed call, finish() or a move, further calls throw Errc::command. A second thread helps to
/// format long ZWR and JSON Lines exports, but only the calling thread writes to the output.
class CARET_API Writer {
 public:
  /// `file` is created or replaced atomically by finish(), after an fsync. A new file is readable
  /// only by its owner. A device or a pipe is written in place. Throws Errc::exists if `file`
  /// belongs to a database.
  explicit Writer(const std::filesystem::path& file, const WriteOptions& options = {});
  /// Writes to a descriptor, which must outlive the Writer. It is not closed.
  explicit Writer(int descriptor, const WriteOptions& options = {});
  /// Writes to a stream, which must outlive the Writer.
  explicit Writer(std::ostream& stream, const WriteOptions& options = {});
  Writer(Writer&& other) noexcept;  ///< Takes over the export.
  /// Abandons this export, and takes over that of `other`.
  Writer& operator=(Writer&& other) noexcept;
  /// If finish() was not called, discards the buffered output. If some output was already written,
  /// appends a line that no reader accepts, so that the export cannot be mistaken for a complete
  /// one.
  ~Writer();

  /// Writes a node as a plain global. Throws Errc::format, naming the node, if the format cannot
  /// represent it. Nested JSON needs its nodes in M order or reverse M order. The other formats
  /// accept any order.
  void write(const Node& node);
  /// Like write(node). Throws Errc::function unless `ref` is a plain global reference.
  void write(const Ref& ref, std::string_view value);
  /// Writes the following nodes with this namespace, as in ^|"LAB"|a. An empty name switches back
  /// to plain references. Throws Errc::format for XML, which cannot represent a namespace.
  void set_namespace(std::string_view name);
  /// Completes the export and flushes it. An output error, here or in write(), throws Errc::io or
  /// Errc::file_full.
  void finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Writes every global that is visible in the current namespace, from one snapshot and in M order,
/// and then calls writer.finish(). Returns the number of nodes.
CARET_API std::uint64_t dump(Context& context, Writer& writer);

/// Which nodes a dump writes.
struct DumpOptions {
  SelectOptions selection{};         ///< As for Context::select().
  std::uint64_t limit = UINT64_MAX;  ///< The maximum number of nodes.
  /// Applies the patterns in every namespace, ignoring mappings, and writes each reference with its
  /// namespace. If this is false and the patterns select nodes from more than one namespace, the
  /// dump throws Errc::function and writes nothing. Each global is written once, in the namespace
  /// that stores it, and empty namespaces are not written.
  bool all_namespaces = false;
  /// Called every few thousand nodes with the number written. An exception from it aborts the dump.
  std::function<void(std::uint64_t nodes)> progress{};
};

/// Dumps the nodes that `patterns` select, or every global if `patterns` is empty.
CARET_API std::uint64_t dump(Context& context, Writer& writer, const std::vector<Pattern>& patterns,
                             const DumpOptions& options = {});
/// Calls check_export_target(), and then dumps the selected nodes to `file`.
CARET_API std::uint64_t dump(Context& context, const std::filesystem::path& file,
                             const std::vector<Pattern>& patterns, const WriteOptions& format,
                             const DumpOptions& options = {});

/// Replaces each pattern that has no namespace with one copy for each namespace in which it can
/// select a node. A pattern that matches in no namespace is kept unchanged.
[[nodiscard]] CARET_API std::vector<Pattern> in_all_namespaces(
    Context& context, const std::vector<Pattern>& patterns);

/// Call this before a Writer replaces `file` with the nodes that `patterns` select. Throws
/// Errc::exists if the file belongs to a database, or if it is the file that open_export() or
/// Database::salvage() read this database from. It also throws if the file exists but none of the
/// named globals does, because a mistyped name would replace the file with an empty export.
CARET_API void check_export_target(Context& context, const std::filesystem::path& file,
                                   const std::vector<Pattern>& patterns);

/// Returns the subtree of any variable as a nested JSON object, {"": "own value", "2": "child"}, or
/// nullopt if the subtree is empty. Throws Errc::format, naming the node, if nested JSON cannot
/// represent a node.
[[nodiscard]] CARET_API std::optional<std::string> to_json(Context& context, const Ref& root);
/// Atomically merges such an object, or a single string or number, into `root`. The items of an
/// array get the subscripts 1, 2 and so on.
CARET_API void from_json(Context& context, const Ref& root, std::string_view json);

}  // namespace caret
