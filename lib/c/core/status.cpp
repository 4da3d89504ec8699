// Exceptions as status codes and messages.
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

// Of a fixed size, so that reporting a lack of memory needs none.
thread_local std::array<char, 2048> last_message;

caret_status record(Errc code, std::string_view detail) noexcept {
  std::size_t size = 0;
  for (const std::string_view part : {error_name(code), std::string_view{" "}, detail}) {
    size += part.copy(&last_message[size], last_message.size() - 1 - size);
  }
  last_message[size] = '\0';
  return static_cast<caret_status>(code);
}

}  // namespace

caret_status fail() noexcept {
  try {
    throw;
  } catch (const Error& error) {
    return record(error.code(), error.detail());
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

const char* caret_version() { return CARET_VERSION; }
