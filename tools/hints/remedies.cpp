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
    case Remedy::shrink_history:
      return "free space with caret history forget --before TIME, or first run caret history off";
    case Remedy::start_history:
      return "to turn it on, run caret history DB on";
    case Remedy::upgrade:
      return "caret upgrade converts the file to format 2";
    case Remedy::copy_to_file:
      return "use pg_dump, or caret copy to make a file";
    case Remedy::overwrite:
      return "--overwrite replaces it";
    case Remedy::force_undo:
      return "give a pattern that excludes these nodes, or use --force to overwrite them";
    case Remedy::format_go:
      return "if this is GO without a header, give " + input_prefix + "format go";
    case Remedy::charset_m:
      return "use " + charset + " m to load the bytes unchanged";
    case Remedy::charset_utf8:
      return "use " + charset + " utf-8 to read $C() codes as Unicode characters";
    case Remedy::choose_charset:
      return "give " + charset + " m or " + charset + " utf-8";
    case Remedy::convert_encoding:
      return "load the data with --encoding to convert it from a legacy encoding";
    case Remedy::skip_unreadable:
      return "--skip-unreadable loads the other globals";
    case Remedy::allow_null_subscripts:
      return "use --allow-null-subscripts to permit empty subscripts";
    case Remedy::run_as_m:
      return "to run other M commands, use caret shell";
    case Remedy::list_globals:
      return "caret stat lists the names of globals";
    case Remedy::all_namespaces:
      return "use --all-namespaces to dump them all";
    case Remedy::add_routines:
      return "give its folder with --routines";
    case Remedy::run_routines:
      return "to run them, name the file NAME.ro and give it to caret run or caret shell with "
             "--routines";
    case Remedy::load_into:
      return "caret load --into PATTERN loads a table, and --into REF any JSON document";
    case Remedy::choose_delimiter:
      return "if the table has another delimiter, give it with --split";
    case Remedy::load_raw:
      return "--raw takes every cell as it is";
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
