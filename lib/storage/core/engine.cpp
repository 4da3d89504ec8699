#include "storage/core/engine.hpp"

#include <atomic>
#include <caret/error.hpp>

namespace caret::storage {
namespace {

std::atomic<ServerOpener> server_opener{nullptr};

}  // namespace

void reject_second_writer(const Engine& engine) {
  if (!engine.writing_on_this_thread()) return;
  throw Error{
      Errc::command,
      "this thread has a transaction open in another Context, so a write would wait for ever"};
}

void register_server(ServerOpener opener) noexcept { server_opener = opener; }

std::shared_ptr<Engine> open_server(const std::string& url, const Options& options,
                                    const Initializer& initialize) {
  if (!url.starts_with("postgresql://") && !url.starts_with("postgres://")) {
    throw Error{Errc::syntax,
                "a server's URL starts with postgresql://, in lower case, as in "
                "postgresql://user@host/database"};
  }
  const ServerOpener opener = server_opener;
  if (opener == nullptr) {
    throw Error{Errc::unimplemented,
                "to open a PostgreSQL URL, link the program with Caret::postgres"};
  }
  return opener(url, options, initialize);
}

}  // namespace caret::storage
