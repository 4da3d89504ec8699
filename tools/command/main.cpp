#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <caret/caret.hpp>
#include <csignal>
#include <new>
#include <span>

#include "base/suggest.hpp"
#include "command/faults.hpp"
#include "command/help.hpp"
#include "command/manual.hpp"
#include "command/parse.hpp"
#include "command/sources/import.hpp"
#include "command/sources/location.hpp"
#include "hints/remedies.hpp"

namespace caret::cli {
namespace {

void prepare_process() {
  // With these signals ignored, the write fails instead, so files are closed and the cause is
  // reported.
  (void)std::signal(SIGPIPE, SIG_IGN);
  (void)std::signal(SIGXFSZ, SIG_IGN);
  // If the caller closed a standard stream, a database file must not get its descriptor. Fill the
  // slot with /dev/null, opened in the wrong direction so that using the stream still fails.
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
  }
}

/// One run of the command. It dispatches to a verb, and turns exceptions into messages and exit
/// statuses.
class Invocation {
 public:
  int run(std::span<const std::string> words) {
    try {
      status_ = dispatch(words);
      if (globals_were_skipped()) status_ = verb_->failure_status;
      out_.flush();
    } catch (const OutputClosed&) {
      return status_;
    } catch (const UsageError& error) {
      const std::string verb = verb_ != nullptr ? verb_->name + ' ' : "";
      fail(error.what());
      note("Try 'caret " + verb + "--help'.");
      return exit_usage;
    } catch (const Error& error) {
      return fail(message_for_command(error));
    } catch (const std::bad_alloc&) {
      return fail("<STORE> out of memory");
    } catch (const std::exception& error) {
      return fail(error.what());
    }
    return status_;
  }

 private:
  int dispatch(std::span<const std::string> words) {
    std::ranges::stable_sort(verbs_, {}, &Verb::group);
    if (words.empty()) {
      Output err{STDERR_FILENO, "standard error"};
      write_overview(err, verbs_);
      err.flush();
      return exit_usage;
    }
    const std::string& first = words.front();
    if (first == "--version" || first == "-V") {
      out_ << "caret " << version() << '\n';
    } else if (first == "--manual") {
      write_manual(out_, verbs_);
    } else if (first == "--bash-completion") {
      write_bash_completion(out_, verbs_);
    } else if (first == "--zsh-completion") {
      write_zsh_completion(out_, verbs_);
    } else if (first != "--help" && first != "-h" && first != "help") {
      return run_verb(find_verb(first), words.subspan(1));
    } else if (words.size() > 1) {
      write_help(out_, find_verb(words[1]));
    } else {
      write_overview(out_, verbs_);
    }
    return exit_done;
  }

  int run_verb(const Verb& verb, std::span<const std::string> words) {
    verb_ = &verb;
    diagnose_fault(words);
    if (const auto arguments = parse(verb, words)) return verb.run(*arguments, out_);
    write_help(out_, verb);
    return exit_done;
  }

  [[nodiscard]] const Verb& find_verb(const std::string& name) const {
    const auto found = std::ranges::find(verbs_, name, &Verb::name);
    if (found != verbs_.end()) return *found;
    std::vector<std::string> names{"help", "--help", "--version"};
    for (const Verb& verb : verbs_) names.push_back(verb.name);
    const std::string hint = suggestion(name, names);
    throw UsageError{"unknown verb '" + display_location(name) + "'" +
                     (hint.empty() ? "; the verb comes first: caret VERB DB ..." : hint)};
  }

  int fail(std::string_view message) {
    out_.try_flush();
    print_error(message);
    return verb_ != nullptr ? verb_->failure_status : exit_failed;
  }

  std::vector<Verb> verbs_ = all_verbs();
  const Verb* verb_ = nullptr;
  Output out_{STDOUT_FILENO, "standard output"};
  int status_ = exit_done;
};

}  // namespace
}  // namespace caret::cli

int main(int argc, char** argv) {
  caret::cli::prepare_process();
  caret::cli::install_fault_handlers(argv);
  const std::vector<std::string> words(argv + std::min(argc, 1), argv + argc);
  return caret::cli::Invocation{}.run(words);
}
