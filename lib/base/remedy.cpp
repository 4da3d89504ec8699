#include "base/remedy.hpp"

namespace caret {
namespace {

struct RemedyText {
  std::string_view name;
  std::string_view advice;
};

RemedyText text_of(Remedy remedy) noexcept {
  switch (remedy) {
    case Remedy::none:
      break;
    case Remedy::salvage:
      return {"salvage", "Database::salvage_to() copies the intact nodes to a new file"};
    case Remedy::forget_history:
      return {"forget_history", "History::forget() drops the history and keeps every node"};
    case Remedy::shrink_history:
      return {"shrink_history", "free space with History::forget(), or first call History::stop()"};
    case Remedy::start_history:
      return {"start_history", "History::start() turns it on"};
    case Remedy::upgrade:
      return {"upgrade", "Database::upgrade() converts the file to format 2"};
    case Remedy::copy_to_file:
      return {"copy_to_file", "use pg_dump, or Context::copy_from() to make a file"};
    case Remedy::overwrite:
      return {"overwrite", "BackupOptions::overwrite replaces it"};
    case Remedy::force_undo:
      return {
          "force_undo",
          "give a pattern that excludes these nodes, or use UndoOptions::force to overwrite them"};
    case Remedy::format_go:
      return {"format_go", "if this is GO without a header, read it with Format::go"};
    case Remedy::charset_m:
      return {"charset_m", "use Charset::m to load the bytes unchanged"};
    case Remedy::charset_utf8:
      return {"charset_utf8", "use Charset::utf8 to read $C() codes as Unicode characters"};
    case Remedy::choose_charset:
      return {"choose_charset", "read it with Charset::m or Charset::utf8"};
    case Remedy::convert_encoding:
      return {"convert_encoding",
              "load the data with ReadOptions::encoding to convert it from a legacy encoding"};
    case Remedy::skip_unreadable:
      return {"skip_unreadable", "ReadOptions::skip_unreadable loads the other globals"};
    case Remedy::allow_null_subscripts:
      return {"allow_null_subscripts",
              "use Catalog::set_null_subscripts() to permit empty subscripts"};
    case Remedy::run_as_m:
      return {"run_as_m", "other M code needs an interpreter, such as m::Interpreter"};
    case Remedy::list_globals:
      return {"list_globals", "Context::globals() lists the names of globals"};
    case Remedy::all_namespaces:
      return {"all_namespaces", "use DumpOptions::all_namespaces to dump them all"};
    case Remedy::add_routines:
      return {"add_routines", "give its folder to the Interpreter"};
    case Remedy::run_routines:
      return {"run_routines", "to run them, name the file NAME.ro and give it to m::Interpreter"};
    case Remedy::load_into:
      return {"load_into", "StoreOptions::into loads a table or any JSON document"};
    case Remedy::choose_delimiter:
      return {"choose_delimiter",
              "if the table has another delimiter, give it in StoreOptions::delimiter"};
    case Remedy::load_raw:
      return {"load_raw", "StoreOptions::raw takes every cell as it is"};
  }
  return {"", ""};
}

std::string with_advice(std::string_view cause, Remedy remedy) {
  std::string text{cause};
  if (remedy != Remedy::none) text.append("; ").append(text_of(remedy).advice);
  return text;
}

}  // namespace

std::string_view remedy_name(Remedy remedy) noexcept { return text_of(remedy).name; }

RemediableError::RemediableError(Errc code, std::string_view cause, Remedy remedy,
                                 std::optional<std::size_t> offset)
    : Error{code, with_advice(cause, remedy), offset}, cause_size_{cause.size()}, remedy_{remedy} {}

Remedy Error::remedy() const noexcept {
  const auto* remediable = dynamic_cast<const RemediableError*>(this);
  return remediable != nullptr ? remediable->remedy_ : Remedy::none;
}

std::string_view Error::cause() const noexcept {
  const auto* remediable = dynamic_cast<const RemediableError*>(this);
  return remediable != nullptr ? detail().substr(0, remediable->cause_size_) : detail();
}

}  // namespace caret
