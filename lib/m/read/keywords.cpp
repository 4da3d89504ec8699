#include "m/read/keywords.hpp"

#include <array>

#include "m/read/lexical.hpp"

namespace caret::m {
namespace {

template <class Meaning>
struct Keyword {
  std::string_view spellings;
  Meaning meaning;
};

// H is listed as HANG. The parser turns it into HALT if it has no argument.
constexpr auto verb_words = std::to_array<Keyword<Verb>>({
    {"SET S", Verb::set},
    {"WRITE W", Verb::write},
    {"CONTINUE", Verb::continue_loop},
    {"DO D", Verb::call},
    {"ELSE E", Verb::else_branch},
    {"ELSEIF", Verb::else_if},
    {"FOR F", Verb::for_loop},
    {"GOTO G", Verb::go_to},
    {"HALT", Verb::halt},
    {"HANG H", Verb::hang},
    {"IF I", Verb::if_branch},
    {"KILL K", Verb::kill},
    {"LOCK L", Verb::lock},
    {"MERGE M", Verb::merge},
    {"NEW N", Verb::new_name},
    {"QUIT Q", Verb::quit},
    {"READ R", Verb::read},
    {"RETURN RET", Verb::return_call},
    {"TCOMMIT TC", Verb::tcommit},
    {"TROLLBACK TRO", Verb::trollback},
    {"TSTART TS", Verb::tstart},
    {"THROW", Verb::throw_exception},
    {"TRY", Verb::try_block},
    {"OPEN O", Verb::open},
    {"USE U CLOSE C", Verb::use},
    {"WHILE", Verb::while_loop},
    {"XECUTE X", Verb::xecute},
    {"ZKILL ZK ZWITHDRAW ZWI", Verb::zkill},
    {"ZGOTO ZG", Verb::zgoto},
    {"ZHALT ZH", Verb::zhalt},
    {"ZLINK ZL", Verb::zlink},
    {"ZNSPACE ZN", Verb::znspace},
    {"ZSHOW ZSH", Verb::zshow},
    {"ZTRAP ZT", Verb::ztrap},
    {"ZWRITE ZW ZWR", Verb::zwrite},
});

constexpr auto unsupported_commands = std::to_array<Keyword<std::string_view>>({
    {"JOB J", "starting other processes"},
    {"BREAK B ZBREAK ZB ZSTEP ZST ZCONTINUE ZC", "debugging commands"},
    {"ZQUIT ZQ ZMESSAGE ZM", "this kind of error trap"},
    {"TRESTART TRE", "transaction restarts"},
    {"VIEW V PRINT P", "system commands"},
});

constexpr std::string_view unsupported_intrinsics =
    "BITLOGIC CHANGE CLASSMETHOD CLASSNAME COMPILE DECIMAL DOUBLE DPIECE EREF FACTOR GLOBAL HALT "
    "INUMBER IN ISOBJECT ISVALIDDOUBLE LISTUPDATE LU METHOD NCONVERT NC PARAMETER PDISPLAY "
    "PREFETCHOFF PREFETCHON PREPROCESS PROPERTY ROLES SCONVERT SC SORTBEGIN SORTEND THIS THROWOBJ "
    "USERNAME VIEW V WASCII WA WCHAR WC WEXTRACT WE WFIND WF WISWIDE WLENGTH WL WREVERSE WRE "
    "XECUTE";

template <class Meaning, std::size_t size>
std::optional<Meaning> meaning_of(const std::array<Keyword<Meaning>, size>& table,
                                  std::string_view word) {
  for (const Keyword<Meaning>& keyword : table) {
    if (is_one_of(word, keyword.spellings)) return keyword.meaning;
  }
  return std::nullopt;
}

// Names that start with Z are reserved for vendor extensions, of which there are too many to list.
bool is_vendor_name(std::string_view word) {
  return word.starts_with('Z') || word.starts_with('z');
}

}  // namespace

std::optional<Verb> find_verb(std::string_view word) { return meaning_of(verb_words, word); }

std::optional<std::string_view> unsupported_feature_of(std::string_view command) {
  if (const auto missing = meaning_of(unsupported_commands, command)) return missing;
  return is_vendor_name(command) ? std::optional{"system commands"} : std::nullopt;
}

bool starts_with_command(std::string_view line, bool among_labels) {
  const std::string_view word = leading_label(line);
  const std::string_view rest = line.substr(word.size());
  const auto ends_header = [](std::string_view text) {
    return trim_front(text).starts_with('{') || trim_front(text).starts_with(';');
  };
  if (is_one_of(word, "IF I ELSEIF WHILE CATCH")) return true;
  if (!is_command(word)) return false;
  if (find_verb(word))
    return !rest.starts_with('(') || !ends_header(rest.substr(rest.find(')') + 1));
  if (rest.starts_with('(')) return false;
  return meaning_of(unsupported_commands, word) || !(among_labels || ends_header(rest));
}

bool is_unsupported_intrinsic(std::string_view word) {
  return is_vendor_name(word) || is_one_of(word, unsupported_intrinsics);
}

}  // namespace caret::m
