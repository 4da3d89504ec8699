#include <fcntl.h>
#include <spawn.h>
#include <unistd.h>

#include <array>
#include <csignal>

#include "browse/site.hpp"
#include "command/sql/sql_input.hpp"

namespace caret::cli {
namespace {

std::uint16_t port_in(const Arguments& arguments) {
  const std::uint64_t port = arguments.number("--port").value_or(0);
  if (port > UINT16_MAX) throw UsageError{"--port takes a number up to 65535"};
  return static_cast<std::uint16_t>(port);
}

/// Starts xdg-open, unless there is no desktop: it would then run a text browser in this terminal.
void open_in_browser(std::string url) {
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  if (!is_set("DISPLAY") && !is_set("WAYLAND_DISPLAY") && !is_set("BROWSER")) return;
  std::string program = "xdg-open";
  const std::array<char*, 3> words{program.data(), url.data(), nullptr};
  posix_spawn_file_actions_t streams{};
  posix_spawnattr_t attributes{};
  posix_spawn_file_actions_init(&streams);
  posix_spawnattr_init(&attributes);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    posix_spawn_file_actions_addopen(&streams, stream, "/dev/null", O_RDWR, 0);
  }
  // Unblock all signals in the browser, and give it a new session so that Ctrl-C does not reach it.
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);
  const int status = posix_spawnp(nullptr, words[0], &streams, &attributes, words.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&streams);
  if (status != 0) note("caret: xdg-open could not be started, so open the URL yourself");
}

int run_browse(const Arguments& arguments, Output& out) {
  browse::Server server{port_in(arguments)};
  // InputDatabase holds a snapshot, so it is destroyed before the server starts.
  std::optional<InputDatabase> input{std::in_place, arguments};
  SqlOptions sql_options = sql_options_in(arguments);
  sql_options.notice = print_error;
  // Each request reads these files again. Reading them now reports their errors on the terminal.
  if (!sql_options.classes.empty() || !sql_options.schemas.empty())
    const Sql checked{input->context(), sql_options};
  const auto site = std::make_shared<browse::Site>(input->database(), input->name(),
                                                   input->context().current_namespace(),
                                                   sql_options, server.port());
  const std::string fragment =
      input->as_of_commit() ? "#asof=" + std::to_string(*input->as_of_commit()) : "";
  input.reset();

  // The server's threads inherit this mask, so only the sigwait() below receives these signals.
  sigset_t stop_signals{};
  sigemptyset(&stop_signals);
  for (const int stop_signal : {SIGINT, SIGTERM}) sigaddset(&stop_signals, stop_signal);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  server.start([site](const browse::Request& request) { return site->answer(request); });
  out << site->url() << fragment << '\n';
  out.flush();
  if (is_terminal(STDERR_FILENO)) note("Ctrl-C stops it.");
  if (!arguments.has("--no-open")) open_in_browser(site->single_use_url() + fragment);
  int stop_signal = 0;
  sigwait(&stop_signals, &stop_signal);
  return exit_done;
}

}  // namespace

Verb browse_verb() {
  return {.name = "browse",
          .group = Group::inspect,
          .summary = "Look at the data in a web browser",
          .details =
              "Serves a read-only web page on 127.0.0.1 until Ctrl-C. The first line printed is "
              "its URL. Anyone who has the token in that URL can read all the data. With FileMan's "
              "dictionary, --classes or --schema, the page shows records with their field names.",
          .parameters = reader_parameters(
              with_table_sources({{"--port N", "The port to listen on (default: any)"},
                                  {"--no-open", "Do not start a browser"}})),
          .examples = {{"caret browse export.gof", "Browse an export"},
                       {"caret browse clinic.caret --no-open --port 8080",
                        "Serve it for ssh -L 8080:127.0.0.1:8080"}},
          .run = run_browse};
}

}  // namespace caret::cli
