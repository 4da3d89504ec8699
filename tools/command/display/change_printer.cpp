#include "command/display/change_printer.hpp"

#include <fmt/core.h>

#include <caret/error.hpp>
#include <caret/text.hpp>
#include <utility>

#include "command/display/show.hpp"
#include "command/options/when.hpp"
#include "values/json.hpp"

namespace caret::cli {

void ChangePrinter::write_heading(const Commit& commit) {
  if (last_commit_ == commit.number) return;
  if (last_commit_ != 0) out_ << '\n';
  last_commit_ = commit.number;
  out_ << out_.styled(Style::strong, fmt::format("commit {}", commit.number))
       << fmt::format("  {}  {}  {}[{}]", time_text(commit.time, Zone::local), excerpt(commit.user),
                      excerpt(commit.program), commit.process);
  if (!commit.note.empty()) out_.data("  " + literal(commit.note));
  out_ << '\n';
}

void ChangePrinter::write_diff(const Change& change) {
  const std::string name = change.name();
  for (const auto& [sign, value] : {std::pair{'-', change.before}, std::pair{'+', change.after}}) {
    if (!value) continue;
    line_.assign(1, sign) += name;
    if (change.kind == Change::Kind::node) {
      append_value(line_ += '=', *value, lists_);
    } else if (!value->empty()) {
      line_.append(" ") += *value;
    }
    if (out_.terminal())
      line_ = out_.styled(sign == '-' ? Style::removed : Style::added, printable(line_));
    out_ << line_ << '\n';
  }
}

void ChangePrinter::write_json(const Change& change) {
  using values::append_json_bytes;
  if (change.kind != Change::Kind::node) return;
  if (const Commit& commit = change.commit; commit.number != last_commit_) {
    last_commit_ = commit.number;
    json_prefix_ = fmt::format(R"({{"commit":{},"time":"{}","user":)", commit.number,
                               time_text(commit.time, Zone::utc));
    append_json_bytes(json_prefix_, commit.user);
    json_prefix_ += fmt::format(R"(,"process":{},"program":)", commit.process);
    append_json_bytes(json_prefix_, commit.program);
    json_prefix_ += R"(,"note":)";
    if (commit.note.empty()) {
      json_prefix_ += "null";
    } else {
      append_json_bytes(json_prefix_, commit.note);
    }
  }
  const Ref node = change.ref();
  line_ = json_prefix_;
  line_ += R"(,"namespace":)";
  append_json_bytes(line_, change.name_space);
  line_ += R"(,"global":)";
  append_json_bytes(line_, node.variable());
  line_ += R"(,"subscripts":[)";
  for (int level = 1; level <= node.depth(); ++level) {
    if (level > 1) line_ += ',';
    values::append_json_subscript(line_, node.subscript(level).str());
  }
  for (const auto& [start, value] :
       {std::pair{R"(],"old":)", change.before}, std::pair{R"(,"new":)", change.after}}) {
    line_ += start;
    if (!value) {
      line_ += "null";
      continue;
    }
    const bool written_as_list = lists_ && values::append_json_list(line_, *value);
    if (!written_as_list) append_json_bytes(line_, *value);
  }
  out_.data(line_) << "}\n";
}

}  // namespace caret::cli
