// Converts exceptions to status codes and messages.
#include <array>
#include <new>
#include <stdexcept>

#include "c/bridge.hpp"

namespace caret::c {
namespace {

constexpr bool same(caret_status status, Errc code) { return status == static_cast<int>(code); }

static_assert(same(CARET_E_SYNTAX, Errc::syntax));
static_assert(same(CARET_E_NAME, Errc::name));
static_assert(same(CARET_E_SUBSCRIPT, Errc::subscript));
static_assert(same(CARET_E_FUNCTION, Errc::function));
static_assert(same(CARET_E_UNDEFINED, Errc::undefined));
static_assert(same(CARET_E_NAKED, Errc::naked));
static_assert(same(CARET_E_NAMESPACE, Errc::name_space));
static_assert(same(CARET_E_COMMAND, Errc::command));
static_assert(same(CARET_E_MAX_NUMBER, Errc::max_number));
static_assert(same(CARET_E_MAX_INCREMENT, Errc::max_increment));
static_assert(same(CARET_E_MAX_STRING, Errc::max_string));
static_assert(same(CARET_E_DIVIDE, Errc::divide));
static_assert(same(CARET_E_ILLEGAL_VALUE, Errc::illegal_value));
static_assert(same(CARET_E_TRANSACTION_LEVEL, Errc::transaction_level));
static_assert(same(CARET_E_MAX_LOCKS, Errc::max_locks));
static_assert(same(CARET_E_DEADLOCK, Errc::deadlock));
static_assert(same(CARET_E_PROTECT, Errc::protect));
static_assert(same(CARET_E_NOT_FOUND, Errc::not_found));
static_assert(same(CARET_E_FILE_FULL, Errc::file_full));
static_assert(same(CARET_E_IO, Errc::io));
static_assert(same(CARET_E_DAMAGED, Errc::damaged));
static_assert(same(CARET_E_VERSION, Errc::version));
static_assert(same(CARET_E_BUSY, Errc::busy));
static_assert(same(CARET_E_EXISTS, Errc::exists));
static_assert(same(CARET_E_FORMAT, Errc::format));
static_assert(same(CARET_E_UNIMPLEMENTED, Errc::unimplemented));
static_assert(same(CARET_E_STORE, Errc::store));
static_assert(same(CARET_E_CONFLICT, Errc::conflict));
static_assert(same(CARET_E_DISCONNECTED, Errc::disconnected));
static_assert(same(CARET_E_COMMIT_UNKNOWN, Errc::commit_unknown));
static_assert(same(CARET_E_LOCK_LOST, Errc::lock_lost));
static_assert(same(CARET_E_LIST, Errc::list));
static_assert(same(CARET_E_NO_LINE, Errc::no_line));
static_assert(same(CARET_E_NO_ROUTINE, Errc::no_routine));
static_assert(same(CARET_E_PARAMETER, Errc::parameter));
static_assert(same(CARET_E_FRAME_STACK, Errc::frame_stack));
static_assert(same(CARET_E_NULL_VALUE, Errc::null_value));
static_assert(same(CARET_E_RANGE, Errc::range));
static_assert(same(CARET_E_VALUE_OUT_OF_RANGE, Errc::value_out_of_range));
static_assert(same(CARET_E_INVALID_BIT_STRING, Errc::invalid_bit_string));
static_assert(same(CARET_E_REGULAR_EXPRESSION, Errc::regular_expression));
static_assert(same(CARET_E_END_OF_FILE, Errc::end_of_file));
static_assert(same(CARET_E_INTERRUPT, Errc::interrupt));
static_assert(same(CARET_E_ECODE_TRAP, Errc::ecode_trap));
static_assert(same(CARET_E_ZTRAP, Errc::ztrap));
static_assert(same(CARET_E_HALT, Errc::halt));

std::string_view advice_in_c(Remedy remedy) noexcept {
  switch (remedy) {
    case Remedy::none:
      break;
    case Remedy::salvage:
      return "caret_salvage() copies the intact nodes to a new file";
    case Remedy::forget_history:
      return "caret_history_forget() with UINT64_MAX drops the history and keeps every node";
    case Remedy::shrink_history:
      return "free space with caret_history_forget(), or first call caret_history_stop()";
    case Remedy::start_history:
      return "caret_history_start() turns it on";
    case Remedy::upgrade:
      return "caret_upgrade() converts the file to format 2";
    case Remedy::copy_to_file:
      return "use pg_dump, or caret_copy() to make a file";
    case Remedy::overwrite:
      return "CARET_OVERWRITE replaces it";
    case Remedy::force_undo:
      return "give a pattern that excludes these nodes, or use CARET_FORCE to overwrite them";
    case Remedy::format_go:
      return R"(if this is GO without a header, load it with the format "go")";
    case Remedy::charset_m:
      return R"(use the charset "m" to load the bytes unchanged)";
    case Remedy::charset_utf8:
      return R"(use the charset "utf-8" to read $C() codes as Unicode characters)";
    case Remedy::choose_charset:
      return R"(load it with the charset "m" or "utf-8")";
    case Remedy::convert_encoding:
      return "load the data with caret_load_options.encoding to convert it from a legacy encoding";
    case Remedy::skip_unreadable:
      return "CARET_SKIP_UNREADABLE loads the other globals";
    case Remedy::allow_null_subscripts:
      return "use caret_set_null_subscripts() to permit empty subscripts";
    case Remedy::run_as_m:
      return "other M code needs an interpreter, such as caret_execute()";
    case Remedy::list_globals:
      return "caret_variables() lists the names of globals";
    case Remedy::all_namespaces:
      return "use CARET_ALL_NAMESPACES to dump them all";
    case Remedy::add_routines:
      return "add its folder to caret_m_options.routines";
    case Remedy::run_routines:
      return "to run them, name the file NAME.ro and add it to caret_m_options.routines";
    case Remedy::load_into:
      return "caret_store_options.into loads a table or any JSON document";
    case Remedy::choose_delimiter:
      return "if the table has another delimiter, give it in caret_store_options.delimiter";
    case Remedy::load_raw:
      return "CARET_RAW takes every cell as it is";
  }
  return "";
}

// The size is fixed so that an out-of-memory error can be reported without allocating.
thread_local std::array<char, 2048> last_message;
thread_local Remedy last_remedy = Remedy::none;

caret_status record(Errc code, std::string_view cause, Remedy remedy = Remedy::none) noexcept {
  std::size_t size = 0;
  const auto append = [&](std::string_view part) {
    size += part.copy(&last_message[size], last_message.size() - 1 - size);
  };
  append(error_name(code));
  append(" ");
  append(cause);
  if (remedy != Remedy::none) append("; ");
  append(advice_in_c(remedy));
  last_message[size] = '\0';
  last_remedy = remedy;
  return static_cast<caret_status>(code);
}

}  // namespace

caret_status fail() noexcept {
  try {
    throw;
  } catch (const Error& error) {
    return record(error.code(), error.cause(), error.remedy());
  } catch (const std::bad_alloc&) {
    return record(Errc::store, "out of memory");
  } catch (const std::length_error&) {
    return record(Errc::store, "out of memory");
  } catch (const std::exception& error) {
    return record(Errc::io, error.what());
  } catch (...) {
    return record(Errc::command, "a callback threw an exception");
  }
}

void refuse(std::string_view why) { throw Error{Errc::function, why}; }

}  // namespace caret::c

const char* caret_message() { return caret::c::last_message.data(); }

const char* caret_remedy() { return caret::remedy_name(caret::c::last_remedy).data(); }

const char* caret_version() { return CARET_VERSION; }
