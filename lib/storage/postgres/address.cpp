#include "storage/postgres/address.hpp"

#include <caret/error.hpp>
#include <cstdlib>
#include <fstream>
#include <optional>
#include <vector>

#include "base/ascii.hpp"
#include "storage/postgres/failure.hpp"

namespace caret::storage::postgres {
namespace {

constexpr std::string_view escaping_advice =
    "in a password, write @ / ? & = and % as %40 %2F %3F %26 %3D and %25";

/// Whether the URL has an @ anywhere but at the end of a plain `user:password`. That suggests a
/// password with unescaped characters.
bool has_stray_at(std::string_view url) {
  url.remove_prefix(url.find("://") + 3);
  const std::size_t last = url.rfind('@');
  return last != std::string_view::npos && url.find_first_of("@/?") != last;
}

using Settings = std::map<std::string, std::string>;

std::string_view environment(const char* variable) {
  const char* const value = std::getenv(variable);
  return value != nullptr ? value : "";
}

/// Reads a service's settings from the service files. libpq reads them too, but does not report
/// which values came from a file and which are its own defaults.
Settings service_settings(std::string_view name) {
  if (name.empty()) return {};
  const auto variable_or = [](const char* variable, std::string_view fallback) {
    return std::string{environment(variable).empty() ? fallback : environment(variable)};
  };
  for (const std::string& path :
       {variable_or("PGSERVICEFILE", variable_or("HOME", "") + "/.pg_service.conf"),
        variable_or("PGSYSCONFDIR", "/etc/postgresql-common") + "/pg_service.conf"}) {
    std::optional<Settings> found;
    std::ifstream file{path};
    for (std::string whole; std::getline(file, whole);) {
      const std::string_view line = trim(std::string_view{whole}.substr(0, whole.find('\r')));
      const std::size_t equals = line.find('=');
      if (found && line.starts_with('[')) break;
      if (line.starts_with('[' + std::string{name} + ']')) found.emplace();
      if (found && equals != std::string_view::npos)
        found->emplace(line.substr(0, equals), line.substr(equals + 1));
    }
    if (found) return *found;
  }
  return {};
}

/// libpq provides no SQLSTATE for a failed login, so this matches the server's English messages.
Errc connect_error_code(std::string_view message) {
  const auto says = [&](std::string_view words) {
    return message.find(words) != std::string_view::npos;
  };
  if (says("FATAL:  database \"") && says("does not exist")) return Errc::not_found;
  if (says("authentication failed") || says("no password supplied") || says("pg_hba.conf") ||
      says("FATAL:  role \"") || says("permission denied for database")) {
    return Errc::protect;
  }
  return Errc::disconnected;
}

}  // namespace

Address::Address(const std::string& url) {
  // libpq's error message would quote the URL, password included, so it is not requested.
  const std::unique_ptr<PQconninfoOption, decltype(&PQconninfoFree)> parsed{
      pq().PQconninfoParse(url.c_str(), nullptr), pq().PQconninfoFree};
  if (!parsed) {
    throw Error{Errc::syntax, "the PostgreSQL URL is malformed or has an unknown parameter; " +
                                  std::string{escaping_advice}};
  }
  for (const PQconninfoOption* option = parsed.get(); option->keyword != nullptr; ++option) {
    if (option->val != nullptr) settings_.emplace(option->keyword, option->val);
  }
  // As in libpq, the URL takes precedence over the service, and the service over the environment.
  Settings given = settings_;
  const auto setting = [&](const char* keyword, const char* variable) -> std::string_view {
    if (const auto known = given.find(keyword); known != given.end()) return known->second;
    return environment(variable);
  };
  const auto set_default = [&](const char* keyword, const char* variable, const char* value) {
    if (setting(keyword, variable).empty()) settings_.emplace(keyword, value);
  };
  given.merge(service_settings(setting("service", "PGSERVICE")));
  constexpr std::size_t none = std::string_view::npos;
  may_expose_password_ =
      has_stray_at(url) || setting("port", "PGPORT").find_first_not_of("0123456789,") != none;

  if (setting("host", "PGHOST").find(',') != none ||
      setting("hostaddr", "PGHOSTADDR").find(',') != none) {
    set_default("target_session_attrs", "PGTARGETSESSIONATTRS", "read-write");
  }
  // With the system's defaults, an unresponsive host would block the caller for many minutes.
  set_default("connect_timeout", "PGCONNECT_TIMEOUT", "10");
  set_default("keepalives_idle", "", "15");
  set_default("keepalives_interval", "", "5");
  set_default("tcp_user_timeout", "", "30000");
  set_default("fallback_application_name", "", "caret");
}

Handle Address::connect() const {
  std::vector<const char*> keywords;
  std::vector<const char*> values;
  for (const auto& [keyword, value] : settings_) {
    keywords.push_back(keyword.c_str());
    values.push_back(value.c_str());
  }
  keywords.push_back(nullptr);
  values.push_back(nullptr);
  Handle connection{pq().PQconnectdbParams(keywords.data(), values.data(), 0)};
  if (pq().PQstatus(connection.get()) != CONNECTION_OK) throw_connect_error(connection.get());
  return connection;
}

void Address::throw_connect_error(const PGconn* failed) const {
  const std::string_view message = pq().PQerrorMessage(failed);
  const Errc code = connect_error_code(message);
  if (may_expose_password_) {
    throw Error{
        code,
        "cannot connect to PostgreSQL: the reason is hidden because it might contain a password; " +
            std::string{escaping_advice}};
  }
  throw Error{code, "cannot connect to PostgreSQL: " + one_line(message) +
                        (code == Errc::not_found ? "; make it with createdb" : "")};
}

}  // namespace caret::storage::postgres
