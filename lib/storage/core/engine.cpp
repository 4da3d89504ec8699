#include "storage/core/engine.hpp"

#include <atomic>
#include <caret/error.hpp>

#include "base/ascii.hpp"

namespace caret::storage {
namespace {

std::atomic<ServerOpener> server_opener{nullptr};

}  // namespace

void refuse_second_writer(const Engine& engine) {
  if (!engine.writing_on_this_thread()) return;
  throw Error{
      Errc::command,
      "this thread has a transaction open in another Context, so a write would wait for ever"};
}

bool is_server(std::string_view location) {
  if (location.starts_with("postgresql://") || location.starts_with("postgres://")) return true;
  // These may hold a password, which must become neither a message nor the name of a file.
  const std::string text = ' ' + to_upper(location);
  const std::string_view scheme =
      std::string_view{text}.substr(0, text.find(':', text.starts_with(" JDBC:") ? 6 : 0));
  bool mistyped =
      (scheme.size() < text.size() && contains(scheme, "POSTGRES") && !contains(scheme, "/")) ||
      (contains(text, "://") && contains(text, "@"));
  for (const std::string keyword : {" HOST", " HOSTADDR", " DBNAME", " SERVICE", " PASSWORD"}) {
    mistyped = mistyped || contains(text, keyword + '=') || contains(text, keyword + " =");
  }
  std::error_code ignored;
  return mistyped && !std::filesystem::exists(location, ignored);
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
