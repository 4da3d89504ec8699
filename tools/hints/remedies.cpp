#include "hints/remedies.hpp"

namespace caret::cli {

std::string advice_for(Remedy remedy, const std::string& input_prefix) {
  const std::string charset = input_prefix + "charset";
  switch (remedy) {
    case Remedy::none:
      break;
    case Remedy::salvage:
      return "caret backup --salvage copies the intact nodes to a new file, and caret dump "
             "--salvage exports them";
    case Remedy::forget_history:
      return "caret history forget --before now drops the history and keeps every node";
    case Remedy::trim_history:
      return "free some with caret history forget --before TIME, or first run caret history off";
    case Remedy::start_history:
      return "caret history DB on starts it";
    case Remedy::upgrade:
      return "caret upgrade converts the file to format 2";
    case Remedy::copy_to_file:
      return "use pg_dump, or caret copy to make a file";
    case Remedy::overwrite:
      return "--overwrite replaces it";
    case Remedy::force_undo:
      return "a pattern can leave them out, and --force overwrites them";
    case Remedy::format_go:
      return "if this is GO without a header, give " + input_prefix + "format go";
    case Remedy::charset_m:
      return charset + " m takes its bytes as they are";
    case Remedy::charset_utf8:
      return charset + " utf-8 takes codes as characters";
    case Remedy::choose_charset:
      return "give " + charset + " m or " + charset + " utf-8";
    case Remedy::convert_encoding:
      return "--encoding converts old text as it is loaded";
    case Remedy::skip_unreadable:
      return "--skip-unreadable loads the other globals";
    case Remedy::allow_null_subscripts:
      return "--allow-null-subscripts lets the database hold it";
    case Remedy::run_as_m:
      return "run other M with caret shell";
    case Remedy::list_globals:
      return "caret stat lists the names of globals";
    case Remedy::all_namespaces:
      return "--all-namespaces writes several";
  }
  return "";
}

std::string detail_for_command(const Error& error, const std::string& input_prefix) {
  std::string text{error.cause()};
  const Remedy remedy = error.remedy();
  if (remedy == Remedy::salvage || remedy == Remedy::forget_history) text += "; run caret check";
  if (remedy != Remedy::none) text += "; " + advice_for(remedy, input_prefix);
  return text;
}

std::string message_for_command(const Error& error) {
  return std::string{error_name(error.code())} + ' ' + detail_for_command(error);
}

}  // namespace caret::cli
