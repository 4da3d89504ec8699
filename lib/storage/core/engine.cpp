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
  const std::size_t at = text.rfind('@');
  std::error_code ignored;
  const std::filesystem::path folder = std::filesystem::path{location}.parent_path();
  const bool has_folder = folder.empty() || std::filesystem::exists(folder, ignored);
  const bool has_login = at != std::string::npos && text.find(':') < at;
  const bool has_scheme = contains(text, "POSTGRES") && contains(text, ":/");
  bool mistyped = has_folder ? has_login && contains(text, "POSTGRES") : has_login || has_scheme;
  for (const std::string keyword : {" HOST", " HOSTADDR", " DBNAME", " SERVICE", " PASSWORD"}) {
    mistyped = mistyped || contains(text, keyword + '=') || contains(text, keyword + " =");
  }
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
