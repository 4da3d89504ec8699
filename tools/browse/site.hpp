#pragma once

#include <atomic>
#include <caret/database.hpp>
#include <caret/sql.hpp>

#include "browse/http.hpp"

namespace caret::browse {

/// Checks each request's access, and routes it to a static file or an API view. It is thread-safe.
class Site {
 public:
  /// `title` names the database, and the page starts in `name_space`.
  Site(Database database, std::string title, std::string name_space, SqlOptions sql_options,
       std::uint16_t port);

  /// Returns the page's URL with the access token. Anyone who knows it can read the data.
  [[nodiscard]] std::string url() const;
  /// Returns a URL that redirects to url(), but only once. Use it on a command line, which other
  /// users can see.
  [[nodiscard]] std::string single_use_url() const;

  Response answer(const Request& request);

 private:
  Response route(const Request& request);
  [[nodiscard]] Response answer_api(const Request& request) const;

  Database database_;
  std::string title_;
  std::string name_space_;
  SqlOptions sql_options_;
  std::string origin_;
  std::string token_;
  std::string ticket_;
  std::atomic<bool> ticket_used_{false};
};

}  // namespace caret::browse
