// Raises errors, and records them in $ECODE, $ZERROR, $ZSTATUS and $STACK().
#include <algorithm>
#include <array>

#include "base/remedy.hpp"
#include "m/read/lexical.hpp"
#include "m/run/machine.hpp"
#include "m/standard_error.hpp"

namespace caret::m {
namespace {

/// An error that M code raises with its own $ECODE or $ZERROR.
class RaisedError : public Error {
 public:
  RaisedError(const Error& error, std::string ecode, std::string zerror = {})
      : Error{error}, codes{std::move(ecode)}, text{std::move(zerror)} {}

  std::string codes;
  std::string text;
};

/// GT.M's name and number for an error, which programs look for in $ZSTATUS.
struct GtmError {
  int standard_number;
  std::string_view name;
  int number;
};

constexpr auto gtm_errors = std::to_array<GtmError>({
    {1, "GVNAKED", 150372946},
    {2, "FNARGINC", 150372818},
    {3, "RANDARGNEG", 150373586},
    {4, "SELECTFALSE", 150373698},
    {6, "UNDEF", 150373850},
    {7, "GVUNDEF", 150372994},
    {9, "DIVZERO", 150373210},
    {13, "LABELMISSING", 150373194},
    {17, "QUITARGREQD", 150374554},
    {19, "MERGEDESC", 150379322},
    {20, "FMLLSTMISSING", 150374466},
    {44, "TLVLZERO", 150376058},
    {58, "ACTLSTTOOLONG", 150374474},
    {75, "MAXSTRLEN", 150373290},
    {92, "NUMOFLOW", 150373506},
    {95, "NEGFRACPWR", 150376226},
    {101, "INVECODEVAL", 150379498},
});

// Returns the number that the M standard gives the error, or 0.
int standard_number_of(const Error& error) {
  if (const auto* standard = dynamic_cast<const StandardError*>(&error)) return standard->number();
  switch (error.code()) {
    case Errc::naked:
      return 1;
    case Errc::undefined:
      return error.detail().starts_with('^') ? 7 : 6;
    case Errc::divide:
      return 9;
    case Errc::no_line:
    case Errc::no_routine:
      return 13;
    case Errc::name_space:
      return 26;
    case Errc::max_string:
      return 75;
    case Errc::max_number:
      return 92;
    default:
      return 0;
  }
}

// Returns "NULLVALUE" for "<NULL VALUE>".
std::string bare_name(std::string_view name) {
  std::string bare{name};
  std::erase_if(bare, [](char c) { return contains("<> ,", {&c, 1}); });
  return bare;
}

std::string zstatus_of(const Error& error, int standard_number, const std::string& place) {
  const auto* found = std::ranges::find(gtm_errors, standard_number, &GtmError::standard_number);
  std::optional<GtmError> gtm = found != gtm_errors.end() ? std::optional{*found} : std::nullopt;
  if (error.code() == Errc::no_routine) gtm = {0, "ZLINKFILE", 150373978};
  if (error.code() == Errc::ecode_trap) gtm = {0, "SETECODE", 150379506};
  if (error.code() == Errc::end_of_file) gtm = {0, "IOEOF", 150373082};
  const std::string name =
      gtm ? "%GTM-E-" + std::string{gtm->name} : "%CARET-E-" + bare_name(error_name(error.code()));
  return std::to_string(gtm ? gtm->number : static_cast<int>(error.code())) + ',' + place + ',' +
         name + ", " + std::string{error.cause()};
}

// Caché ends $ZERROR with the name of what was missing, such as ` *x` or ` ^a(1)`.
std::string zerror_of(const Error& error, const std::string& place) {
  const Errc code = error.code();
  std::string text = std::string{error_name(code)} + place;
  if (code != Errc::undefined && code != Errc::subscript && code != Errc::no_routine) return text;
  std::string_view subject = error.cause().substr(0, error.cause().rfind(": "));
  if (code == Errc::no_routine) subject.remove_prefix(1);
  return text.append(subject.starts_with('^') ? " " : " *").append(subject);
}

// Appends `,a,b,` to a list of the same form. Only $ETRAP's handlers clear the list, so the oldest
// codes are dropped to keep it short.
void append_codes(std::string& list, std::string_view codes) {
  constexpr std::size_t max_size = 512;
  if (list.size() > max_size) list.erase(0, list.find(',', list.size() - max_size));
  list += codes.substr(list.empty() ? 0 : 1);
}

bool is_code_list(std::string_view codes) {
  if (codes.size() < 3 || !codes.starts_with(',') || !codes.ends_with(',')) return false;
  for (std::size_t i = 0; i + 1 < codes.size(); ++i) {
    if (codes[i] == ',' && !contains("MUZ", codes.substr(i + 1, 1))) return false;
  }
  return true;
}

}  // namespace

void throw_failure(const Failure& failure) {
  const std::string where = failure.backtrace.empty() ? "" : failure.backtrace.front().str() + ": ";
  throw RemediableError{failure.code, where + failure.cause, failure.remedy};
}

std::optional<Exception> Exception::parse(std::string_view text) {
  const std::size_t name_end = text.find('>');
  if (!text.starts_with('<') || name_end == std::string_view::npos) return std::nullopt;
  Exception exception{text.substr(0, name_end + 1), {}, {}};
  text.remove_prefix(name_end + 1);
  exception.location = text.substr(0, text.find(' '));
  exception.data = trim_front(text.substr(exception.location.size()));
  if (exception.data.starts_with('*')) exception.data.remove_prefix(1);
  return exception;
}

Errc Exception::code() const {
  // An interrupt and a halt are left out, because M code must not be able to imitate them.
  for (int number = 1; number < static_cast<int>(Errc::halt); ++number) {
    if (Errc{number} != Errc::interrupt && error_name(Errc{number}) == name) return Errc{number};
  }
  return Errc::ztrap;
}

// Returns the line of a routine that is running, or that ran the current XECUTE or trap.
std::string Machine::place() const {
  for (std::size_t i = frames.size(); i-- > 0;) {
    const Code* code = frames[i].code;
    if (code != nullptr && !code->name.empty()) return location(i).line_name;
    const auto recorded = error.stack.find(i);
    if (recorded != error.stack.end() && contains(recorded->second.location.line_name, "^"))
      return recorded->second.location.line_name;
  }
  return {};
}

void Machine::record_error(const Error& cause) {
  result_.reset();
  if (error.is_stale) error = {};
  const bool is_nested = error.etrap_level != nowhere;
  const std::string where = place();
  if (!is_nested) error.stack.clear();
  error.failure = {cause.code(), std::string{cause.cause()}, cause.remedy()};
  error.trappable = cause.code() != Errc::interrupt && cause.code() != Errc::store &&
                    (cause.code() != Errc::busy || !interrupt_.requested()) &&
                    dynamic_cast<const CallbackError*>(&cause) == nullptr;
  if (is_nested && error.trappable) error.failure.cause += ", while $ETRAP handled " + first_error_;

  const auto* raised = dynamic_cast<const RaisedError*>(&cause);
  const int number = standard_number_of(cause);
  zerror = raised != nullptr && !raised->text.empty() ? raised->text : zerror_of(cause, where);
  zstatus = zstatus_of(cause, number, where);
  if (!is_nested) first_error_ = excerpt(zerror.text());
  std::string codes = number != 0 ? ",M" + std::to_string(number) + ','
                                  : ",Z" + bare_name(error_name(cause.code())) + ',';
  if (raised != nullptr && !raised->codes.empty()) codes = raised->codes;
  append_codes(error.codes, codes);
  record_level(/*in_backtrace=*/true);
  if (const auto here = error.stack.find(level()); here != error.stack.end())
    append_codes(here->second.codes, codes);
}

void Machine::record_level(bool in_backtrace) {
  if (frames.back().code == nullptr) return;
  StackLevel here = stack_level(level());
  if (in_backtrace) error.failure.backtrace.push_back(here.location);
  error.stack.emplace(level(), std::move(here));
}

StackLevel Machine::stack_level(std::size_t frame) const {
  StackLevel described{"DO", frames[frame].code != nullptr ? location(frame) : SourceLocation{}};
  if (frames[frame].kind == Frame::Kind::extrinsic) described.kind = "$$";
  if (frames[frame].kind == Frame::Kind::xecute) described.kind = "XECUTE";
  if (frame == 0) described.kind = "";
  return described;
}

void Machine::set_ecode(std::string_view codes) {
  if (codes.empty()) {
    error = {};
  } else if (is_code_list(codes)) {
    throw RaisedError{Error{Errc::ecode_trap, "$ECODE was set to " + excerpt(codes)},
                      std::string{codes}};
  } else {
    throw StandardError{
        101, Errc::illegal_value,
        "$ECODE takes codes between commas, such as \",U1,\", not `" + excerpt(codes) + "`"};
  }
}

// Implements THROW, and ZTRAP $ZERROR.
void Machine::raise_again(const Value& text) const {
  const std::optional<Exception> exception = Exception::parse(text.text());
  if (!exception) {
    throw Error{Errc::unimplemented, "cannot THROW `" + excerpt(text.text()) +
                                         "`: only an exception that CATCH has set can be thrown"};
  }
  const bool is_latest =
      text == zerror && error.failure.code == exception->code() && !error.codes.empty();
  const std::string cause = is_latest ? error.failure.cause : excerpt(text.text());
  const std::string codes =
      is_latest ? error.codes.substr(error.codes.rfind(',', error.codes.size() - 2)) : "";
  throw RaisedError{Error{exception->code(), cause}, codes, std::string{text.text()}};
}

// ZTRAP "ABCD" raises <ZABCD>.
void Machine::ztrap(const Value& text) const {
  if (Exception::parse(text.text())) raise_again(text);
  const std::string name = 'Z' + bare_name(text.empty() ? "TRAP" : text.text().substr(0, 4));
  throw RaisedError{Error{Errc::ztrap, "ZTRAP raised <" + excerpt(name) + '>'}, ",Z" + name + ',',
                    '<' + name + '>' + place()};
}

}  // namespace caret::m
