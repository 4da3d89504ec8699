// Errors, their codes and their remedies.
#pragma once

#include <caret/export.h>

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace caret {

/// Why a call failed. The numbers never change, though later releases may add more.
enum class Errc {
  syntax = 1,              ///< <SYNTAX> Malformed text, or too many subscripts.
  name = 2,                ///< <NAME> An invalid variable name.
  subscript = 3,           ///< <SUBSCRIPT> An empty subscript, or a key that is too long.
  function = 4,            ///< <FUNCTION> An invalid argument.
  undefined = 5,           ///< <UNDEFINED> Context::value() of a node without a value.
  naked = 6,               ///< <NAKED> A naked reference that cannot be expanded.
  name_space = 7,          ///< <NAMESPACE> An unknown, invalid or still needed namespace.
  command = 8,             ///< <COMMAND> Not allowed in this state, thread or process.
  max_number = 9,          ///< <MAXNUMBER> A number that is too large.
  max_increment = 10,      ///< <MAXINCREMENT> A step too small to change the value.
  max_string = 11,         ///< <MAXSTRING> A value that is too long.
  divide = 12,             ///< <DIVIDE> Division by zero.
  illegal_value = 13,      ///< <ILLEGAL VALUE> A value that an operation cannot take.
  transaction_level = 14,  ///< <TRANSACTION LEVEL> Transactions are nested too deeply.
  max_locks = 15,          ///< <MAX LOCKS> A lock count is too high, or the lock table is full.
  deadlock = 16,           ///< <DEADLOCK> A wait for a lock that might never end.
  protect = 17,            ///< <PROTECT> Read-only, or no permission.
  not_found = 18,          ///< <NOTFOUND> No such database, file or point in time.
  file_full = 19,          ///< <FILEFULL> No room on the disk or in the address space.
  io = 20,                 ///< <DISKHARD> The operating system reported a failure.
  damaged = 21,            ///< <DATABASE> Damaged, or not a CaretDB database.
  version = 22,            ///< <VERSION> Stored in a newer format.
  busy = 23,               ///< <BUSY> In use by others.
  exists = 24,             ///< <EXISTS> Existing data would be overwritten.
  format = 25,             ///< <FORMAT> Unreadable input, or data that a format cannot hold.
  unimplemented = 26,      ///< <UNIMPLEMENTED> Not supported, at least by this engine.
  store = 27,              ///< <STORE> Out of memory, or format 1 cannot index the keys.
  conflict = 28,           ///< <CONFLICT> Rolled back by a server: run the transaction again.
  disconnected = 29,       ///< <NETWORK> No connection to the server; nothing was committed.
  commit_unknown = 30,     ///< <COMMIT UNKNOWN> See Database::status_of_commit().
  lock_lost = 31,          ///< <LOCKLOST> Locks were lost when a connection failed.
  list = 32,               ///< <LIST> Not a $LIST value.

  // These occur only while M code runs.
  no_line = 33,             ///< <NOLINE> No such label or line.
  no_routine = 34,          ///< <NOROUTINE> No such routine or class.
  parameter = 35,           ///< <PARAMETER> A label was given too many arguments.
  frame_stack = 36,         ///< <FRAMESTACK> Calls are nested too deeply.
  null_value = 37,          ///< <NULL VALUE> A list has no item at that position.
  range = 38,               ///< <RANGE> A position before the start of a list.
  value_out_of_range = 39,  ///< <VALUE OUT OF RANGE> Outside a function's limits.
  invalid_bit_string = 40,  ///< <INVALID BIT STRING> Not a bit string.
  regular_expression = 41,  ///< <REGULAR EXPRESSION> An invalid one.
  end_of_file = 42,         ///< <ENDOFFILE> READ has no more input.
  interrupt = 43,           ///< <INTERRUPT> The cancel check stopped running M code.
  ecode_trap = 44,          ///< <ECODETRAP> M code raised an error by setting $ECODE.
  ztrap = 45,               ///< <ZTRAP> M code raised an error with ZTRAP or THROW.
  halt = 46,                ///< <HALT> M code halted with a failure.
};

/// Returns the name that starts an error's text, such as "<SUBSCRIPT>". The string is static.
[[nodiscard]] CARET_API std::string_view error_name(Errc code) noexcept;

/// What the caller can do about an error. A front end can word it for its own users. The numbers
/// never change, though later releases may add more.
enum class Remedy {
  none = 0,               ///< No remedy is known.
  salvage,                ///< Copy the intact nodes to a new file: Database::salvage_to().
  forget_history,         ///< Only the history is damaged. Drop it: History::forget().
  shrink_history,         ///< The file is full. Drop some history, or turn it off.
  start_history,          ///< History::start().
  upgrade,                ///< Database::upgrade().
  copy_to_file,           ///< Copy the server's database to a file: Context::copy_from().
  overwrite,              ///< BackupOptions::overwrite.
  force_undo,             ///< UndoOptions::force, or patterns that leave out the changed nodes.
  format_go,              ///< Read the export with Format::go.
  charset_m,              ///< Read it with Charset::m.
  charset_utf8,           ///< Read it with Charset::utf8.
  choose_charset,         ///< Choose either charset: it cannot be detected from the content.
  convert_encoding,       ///< Load the data with ReadOptions::encoding.
  skip_unreadable,        ///< ReadOptions::skip_unreadable.
  allow_null_subscripts,  ///< Catalog::set_null_subscripts().
  run_as_m,               ///< The input is M code, and needs an interpreter.
  list_globals,           ///< Context::globals().
  all_namespaces,         ///< DumpOptions::all_namespaces.
  add_routines,           ///< m::Interpreter::set_routines().
  run_routines,           ///< The export holds routines. Give it to m::Interpreter.
  load_into,              ///< The input is a table or a JSON document: StoreOptions::into.
  choose_delimiter,       ///< StoreOptions::delimiter.
  load_raw,               ///< StoreOptions::raw.
};

/// Returns the enumerator's name, such as "salvage", or "" for Remedy::none. It is a string
/// literal.
[[nodiscard]] CARET_API std::string_view remedy_name(Remedy remedy) noexcept;

/// The library's exception type. what() has the form `<SUBSCRIPT> ^a(1,""): empty subscript at
/// level 2`.
class CARET_API Error : public std::runtime_error {
 public:
  /// Makes an error whose message is the name of `code`, followed by `detail`.
  Error(Errc code, std::string_view detail, std::optional<std::size_t> offset = std::nullopt);

  /// Returns the kind of error.
  [[nodiscard]] Errc code() const noexcept { return code_; }
  /// Returns what() without the leading name. The view is valid as long as this Error.
  [[nodiscard]] std::string_view detail() const noexcept;
  /// If there is a remedy, detail() ends with a description of it in terms of this API. Catch by
  /// reference: a copy of an Error keeps the text, but its remedy() is Remedy::none.
  [[nodiscard]] Remedy remedy() const noexcept;
  /// Returns detail() without the remedy.
  [[nodiscard]] std::string_view cause() const noexcept;
  /// For malformed text, returns the byte offset of the error in it.
  [[nodiscard]] std::optional<std::size_t> offset() const noexcept { return offset_; }

 private:
  Errc code_;
  std::optional<std::size_t> offset_;
};

/// Prepares text for use in a message: truncates it, and shows control characters and invalid UTF-8
/// as \xNN.
[[nodiscard]] CARET_API std::string excerpt(std::string_view text);

}  // namespace caret
