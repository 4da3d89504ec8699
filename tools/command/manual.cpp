#include "command/manual.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <caret/database.hpp>
#include <map>

#include "command/help.hpp"

namespace caret::cli {
namespace {

std::string escaped(std::string_view text, const std::map<char, std::string_view>& escapes) {
  std::string result;
  for (const char c : text) {
    const auto escape = escapes.find(c);
    result += escape != escapes.end() ? escape->second : std::string_view{&c, 1};
  }
  return result;
}

/// Escapes text for roff. The leading \& stops a line from being read as a roff request.
std::string roff(std::string_view text) {
  return "\\&" + escaped(text, {{'\\', "\\e"},
                                {'-', "\\-"},
                                {'\'', "\\(aq"},
                                {'^', "\\(ha"},
                                {'`', "\\(ga"},
                                {'~', "\\(ti"}});
}

/// Writes a verb's details, except for paragraphs already `seen` under an earlier verb.
void write_manual_details(Output& out, const Verb& verb, std::vector<std::string_view>& seen) {
  bool in_table = false;
  for (const std::string_view line : split(verb.details, '\n')) {
    if (std::ranges::find(seen, line) != seen.end()) continue;
    seen.push_back(line);
    if (!in_table || !line.starts_with(' ')) out << ".PP\n";
    in_table = line.starts_with(' ');
    out << (in_table ? ".EX\n" + roff(line) + "\n.EE" : roff(line)) << '\n';
  }
}

bool takes_a_file(const Parameter& parameter) {
  constexpr std::array files{"DB", "FILE", "OLD", "NEW", "FROM", "TO"};
  return std::ranges::find(files, parameter.placeholder()) != files.end();
}

/// Returns the bash command that completes a parameter's value.
std::string bash_completer(const Parameter& parameter) {
  if (takes_a_file(parameter)) return "_caret_files";
  return fmt::format("_caret_words {}", fmt::join(parameter.choices, " "));
}

void write_bash_verb(Output& out, const Verb& verb) {
  std::vector<std::string> options{"--help"};
  std::vector<std::string> value_completers;
  std::vector<std::string> operands;
  bool last_repeats = false;
  for (const Parameter& parameter : verb.parameters) {
    if (!parameter.is_option()) {
      operands.push_back('"' + bash_completer(parameter) + '"');
      last_repeats = parameter.repeats();
      continue;
    }
    options.push_back(parameter.names().back());
    if (parameter.placeholder().empty()) continue;
    for (const std::string& name : parameter.names()) {
      value_completers.push_back(fmt::format(R"([{}]="{}")", name, bash_completer(parameter)));
    }
  }
  if (!last_repeats) operands.emplace_back("_caret_words");
  out << fmt::format("    {})\n      options=({})\n      takers=({})\n      operands=({}) ;;\n",
                     verb.name, fmt::join(options, " "), fmt::join(value_completers, " "),
                     fmt::join(operands, " "));
}

std::string zsh_escaped(std::string_view text) {
  return escaped(text, {{'\'', "'\\''"}, {'[', "\\["}, {']', "\\]"}, {':', "\\:"}, {'\\', "\\\\"}});
}

void write_zsh_parameter(Output& out, const Parameter& parameter) {
  std::string action = takes_a_file(parameter) ? "_files" : " ";
  if (!parameter.choices.empty()) action = fmt::format("({})", fmt::join(parameter.choices, " "));
  const std::string value =
      parameter.placeholder().empty() ? "" : ':' + parameter.placeholder() + ':' + action;
  const std::string_view many = parameter.repeats() ? "*" : "";
  if (!parameter.is_option()) {
    out << fmt::format(" \\\n      '{}{}'", many, value);
    return;
  }
  for (const std::string& name : parameter.names()) {
    out << fmt::format(" \\\n      '{}{}[{}]{}'", many, name, zsh_escaped(parameter.help), value);
  }
}

}  // namespace

void write_manual(Output& out, std::span<const Verb> verbs) {
  out << fmt::format(R"(.TH CARET 1 "" "CaretDB {}" "User Commands"
.SH NAME
caret \- {}
.SH SYNOPSIS
.B caret
.IR "VERB DB " ...
.SH DESCRIPTION
{}
.PP
.I DB
is a CaretDB file or, in a build with PostgreSQL, a postgresql:// URL.
The verbs that inspect data also accept an export.
Verbs that only read never create or change a database.
.PP
Data goes to standard output.
Messages go to standard error, as does progress on a terminal.
A closed pipe ends the command without a message.
The argument \-\- ends the options.
.SH VERBS
)",
                     version(), tagline, roff(introduction));
  std::vector<std::string_view> seen;
  for (const Verb& verb : verbs) {
    out << ".SS " << roff("caret " + verb.name + ' ' + operands_synopsis(verb)) << '\n'
        << roff(verb.summary) << ".\n";
    write_manual_details(out, verb, seen);
    for (const Parameter& parameter : verb.parameters) {
      out << ".TP\n\\fB" << roff(parameter.synopsis) << "\\fR\n"
          << roff(parameter_help(parameter)) << '\n';
    }
    for (const Example& example : verb.examples) {
      out << ".PP\n"
          << roff(example.purpose) << ":\n.RS\n.EX\n"
          << roff(example.command) << "\n.EE\n.RE\n";
    }
  }
  out << R"(.SH ENVIRONMENT
.TP
.B CARET_HISTORY
The file in which the shell saves typed lines, instead of \(ti/.caret_history.
If it is empty, neither the shell nor the SQL prompt saves any.
.TP
.B NO_COLOR
If set and not empty, turns colour off.
.TP
.B TMPDIR
The folder for temporary files, such as the database into which an export is loaded.
.SH EXIT STATUS
The status is 0 for success, 1 for failure and 2 for a usage error.
.B caret diff
exits with 1 if it finds differences, and 2 if it fails.
)";
}

void write_bash_completion(Output& out, std::span<const Verb> verbs) {
  out << R"sh(# Completion of caret for bash.
_caret_words() { mapfile -t COMPREPLY < <(compgen -W "$*" -- "$word"); }
_caret_files() { compopt -o default 2>/dev/null; COMPREPLY=(); }

_caret() {
  local word=${COMP_WORDS[COMP_CWORD]} i offer position=0
  local -a options operands
  local -A takers
  if ((COMP_CWORD == 1)) || [[ ${COMP_WORDS[1]} == help ]]; then
    _caret_words --help --version help)sh";
  for (const Verb& verb : verbs) out << ' ' << verb.name;
  out << "\n    return\n  fi\n  case ${COMP_WORDS[1]} in\n";
  for (const Verb& verb : verbs) write_bash_verb(out, verb);
  out << R"sh(    *) return ;;
  esac
  [[ $word == = ]] && word=
  for ((i = 2; i < COMP_CWORD; i++)); do
    if [[ ${COMP_WORDS[i]} == -?* ]]; then
      offer=${takers[${COMP_WORDS[i]}]-}
    elif [[ ${COMP_WORDS[i]} != = ]]; then
      [[ ${offer-} ]] || position=$((position + 1))
      offer=
    fi
  done
  if [[ ${offer-} ]]; then
    $offer
  elif [[ $word == -* ]]; then
    _caret_words "${options[@]}"
  else
    ${operands[position]-${operands[-1]}}
  fi
}
complete -F _caret caret
)sh";
}

void write_zsh_completion(Output& out, std::span<const Verb> verbs) {
  out << "#compdef caret\n\nlocal -a verbs=(\n";
  for (const Verb& verb : verbs)
    out << fmt::format("  '{}:{}'\n", verb.name, zsh_escaped(verb.summary));
  out << R"sh()
if ((CURRENT == 2)) || [[ $words[2] == help ]]; then
  _describe verb verbs
  return
fi
shift words
((CURRENT--))
case $words[1] in
)sh";
  for (const Verb& verb : verbs) {
    out << "  " << verb.name << ")\n    _arguments -S '--help[Show help]'";
    for (const Parameter& parameter : verb.parameters) write_zsh_parameter(out, parameter);
    out << " ;;\n";
  }
  out << "esac\n";
}

}  // namespace caret::cli
