#include "m/keywords.hpp"

#include <strings.h>

#include <algorithm>
#include <array>

namespace caret::m {
namespace {

template <class Meaning>
struct Keyword {
  std::string_view spellings;
  Meaning meaning;
};

// H is HANG here: without an argument the parser makes it HALT.
constexpr auto verb_words = std::to_array<Keyword<Verb>>({
    {"SET S", Verb::set},
    {"WRITE W", Verb::write},
    {"DO D", Verb::do_call},
    {"ELSE E", Verb::else_branch},
    {"FOR F", Verb::for_loop},
    {"HALT", Verb::halt},
    {"HANG H", Verb::hang},
    {"IF I", Verb::if_branch},
    {"KILL K", Verb::kill},
    {"LOCK L", Verb::lock},
    {"MERGE M", Verb::merge},
    {"QUIT Q", Verb::quit},
    {"TCOMMIT TC", Verb::tcommit},
    {"TROLLBACK TRO", Verb::trollback},
    {"TSTART TS", Verb::tstart},
    {"ZKILL ZK ZWITHDRAW ZWI", Verb::zkill},
    {"ZNSPACE ZN", Verb::znspace},
    {"ZWRITE ZW ZWR", Verb::zwrite},
});

constexpr auto special_words = std::to_array<Keyword<Special>>({
    {"JOB J", Special::job},
    {"NAMESPACE ZNSPACE", Special::name_space},
    {"TEST T", Special::test},
    {"TLEVEL TL", Special::tlevel},
    {"ZREFERENCE ZR REFERENCE R", Special::zreference},
});

constexpr auto function_words = std::to_array<Signature>({
    {"ASCII A", Function::ascii, "Ee"},
    {"CHAR C", Function::character, "Ee*"},
    {"DATA D", Function::data, "Vv"},
    {"EXTRACT E", Function::extract, "Eee"},
    {"GET G", Function::get, "Ve"},
    {"INCREMENT I INCR", Function::increment, "Ve"},
    {"LENGTH L", Function::length, "Ee"},
    {"NAME NA", Function::name, "Ve"},
    {"ORDER O", Function::order, "Vev"},
    {"PIECE P", Function::piece, "EEee"},
    {"QLENGTH QL", Function::qlength, "E"},
    {"QSUBSCRIPT QS", Function::qsubscript, "EE"},
    {"QUERY Q", Function::query, "Vev"},
    {"SELECT S", Function::select, "Ee*"},
    {"ZASCII ZA", Function::zascii, "Ee"},
    {"ZCHAR ZCH", Function::zchar, "Ee*"},
    {"ZEXTRACT ZE", Function::zextract, "Eee"},
    {"ZLENGTH ZL", Function::zlength, "Ee"},
});

constexpr auto foreign_commands = std::to_array<Keyword<std::string_view>>({
    {"BREAK B GOTO G JOB J NEW N RETURN RET XECUTE X ZBREAK ZB ZGOTO ZG ZLINK ZLOAD ZL ZPRINT ZP",
     "routines"},
    {"CLOSE C OPEN O READ R USE U", "devices"},
    {"CATCH CONTINUE ELSEIF THROW TRY WHILE", "blocks"},
    {"TRESTART TRE VIEW V ZHALT ZSHOW ZSH ZSYSTEM ZSY ZTRAP", "system commands"},
});

constexpr std::string_view foreign_words =
    "BIT CASE CLASSMETHOD DEVICE D ECODE EC ESTACK ES ETRAP ET FIND F FNUMBER FN GLOBAL HOROLOG H "
    "IO I ISVALIDNUM JUSTIFY J KEY K LIST LI LISTBUILD LB LISTGET LG LISTLENGTH LL MATCH NEXT N "
    "NOW NUMBER PRINCIPAL P QUIT Q RANDOM R REPLACE REVERSE RE SEQUENCE STACK ST STORAGE S SYSTEM "
    "SY TEXT T TRANSLATE TR TRESTART USERNAME VIEW V X Y";

template <class Table>
auto find_word(const Table& table, std::string_view word) -> const typename Table::value_type* {
  const auto found = std::ranges::find_if(
      table, [&](const auto& entry) { return is_one_of(word, entry.spellings); });
  return found == table.end() ? nullptr : &*found;
}

template <class Meaning, std::size_t size>
std::optional<Meaning> meaning_of(const std::array<Keyword<Meaning>, size>& table,
                                  std::string_view word) {
  const auto* found = find_word(table, word);
  return found != nullptr ? std::optional{found->meaning} : std::nullopt;
}

}  // namespace

bool is_one_of(std::string_view word, std::string_view spellings) {
  while (!spellings.empty()) {
    const std::size_t size = std::min(spellings.find(' '), spellings.size());
    if (size == word.size() && strncasecmp(word.data(), spellings.data(), size) == 0) return true;
    spellings.remove_prefix(std::min(size + 1, spellings.size()));
  }
  return false;
}

std::optional<Verb> find_verb(std::string_view word) { return meaning_of(verb_words, word); }

std::optional<Special> find_special(std::string_view word) {
  return meaning_of(special_words, word);
}

const Signature* find_function(std::string_view word) { return find_word(function_words, word); }

std::optional<std::string_view> missing_for(std::string_view command) {
  return meaning_of(foreign_commands, command);
}

bool is_foreign(std::string_view word) {
  // Names that start with Z belong to the vendors, who have hundreds.
  return word.starts_with('Z') || word.starts_with('z') || is_one_of(word, foreign_words);
}

}  // namespace caret::m
