#include "browse/site.hpp"

#include <fmt/core.h>
#include <sys/random.h>

#include <array>

#include "base/ascii.hpp"
#include "browse/assets.hpp"
#include "browse/views/views.hpp"
#include "hints/remedies.hpp"
#include "terminal/output.hpp"

namespace caret::browse {
namespace {

std::string new_secret() {
  std::array<std::uint64_t, 2> bits{};
  if (getentropy(bits.data(), sizeof bits) != 0)
    cli::throw_system_error(errno, "cannot make a token");
  return fmt::format("{:016x}{:016x}", bits[0], bits[1]);
}

/// Compares in constant time, so that timing does not reveal how much of a guess was right.
bool matches_secret(std::string_view given, std::string_view secret) {
  if (given.size() != secret.size()) return false;
  volatile int difference = 0;
  for (std::size_t i = 0; i < given.size(); ++i) difference = difference | (given[i] ^ secret[i]);
  return difference == 0;
}

/// Checks the Host header, to defeat DNS rebinding: another site that resolves to this address
/// still sends its own name. Any port is allowed, because `ssh -L` may change it.
bool is_loopback(std::string_view host) {
  const std::string_view name = host.substr(0, host.find(':'));
  const std::string_view port = host.substr(std::min(name.size() + 1, host.size()));
  return (name == "127.0.0.1" || equals_ignoring_case(name, "localhost")) &&
         std::ranges::all_of(port, is_digit);
}

Response json_response(const Json& body, unsigned status = 200) {
  return {status, "application/json", body.dump(-1, ' ', false, Json::error_handler_t::replace)};
}

Response error_response(unsigned status, std::string_view message) {
  return json_response({{"error", cli::printable(message)}}, status);
}

unsigned status_for(Errc code) {
  constexpr std::array client_errors{
      Errc::syntax,     Errc::name,       Errc::subscript, Errc::function, Errc::name_space,
      Errc::max_number, Errc::max_string, Errc::not_found, Errc::command,  Errc::protect};
  return std::ranges::count(client_errors, code) > 0 ? 400 : 500;
}

std::string content_type_of(std::string_view file) {
  if (file.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (file.ends_with(".css")) return "text/css; charset=utf-8";
  if (file.ends_with(".svg")) return "image/svg+xml";
  return "text/html; charset=utf-8";
}

}  // namespace

Site::Site(Database database, std::string title, std::string name_space, SqlOptions sql_options,
           std::uint16_t port)
    : database_{std::move(database)},
      title_{std::move(title)},
      name_space_{std::move(name_space)},
      sql_options_{std::move(sql_options)},
      origin_{"http://127.0.0.1:" + std::to_string(port)},
      token_{new_secret()},
      ticket_{new_secret()} {}

std::string Site::url() const { return origin_ + "/?token=" + token_; }
std::string Site::single_use_url() const { return origin_ + "/open?ticket=" + ticket_; }

Response Site::answer(const Request& request) {
  Response response;
  try {
    response = route(request);
  } catch (const Error& error) {
    response = error_response(status_for(error.code()), cli::message_for_command(error));
  }
  response.headers.insert(
      response.headers.end(),
      {{"Content-Security-Policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src "
        "'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"},
       {"Cache-Control", "no-store"},
       {"Referrer-Policy", "no-referrer"},
       {"X-Content-Type-Options", "nosniff"},
       {"Cross-Origin-Resource-Policy", "same-origin"},
       {"Cross-Origin-Opener-Policy", "same-origin"}});
  return response;
}

Response Site::route(const Request& request) {
  if (request.method.empty())
    return error_response(400,
                          "the request is not valid HTTP, or its address or query is too long");
  if (!request.host) return error_response(400, "the request must have one Host header");
  if (!is_loopback(*request.host))
    return error_response(403, "the host must be 127.0.0.1 or localhost");
  if (request.method != "GET" && request.method != "HEAD") {
    Response rejection = error_response(405, "the server is read-only: use GET or HEAD");
    rejection.headers = {{"Allow", "GET, HEAD"}};
    return rejection;
  }
  if (request.path == "/open" && matches_secret(request["ticket"], ticket_)) {
    const bool already_used = ticket_used_.exchange(true);
    if (!already_used) return {303, "text/plain", "", {{"Location", "/?token=" + token_}}};
  }
  // The static files contain no data, and a browser requests them without the token.
  for (const Asset& asset : assets()) {
    if (request.path == "/page/" + std::string{asset.name}) {
      return {200, content_type_of(asset.name), std::string{asset.text}};
    }
  }
  const bool has_token = matches_secret(request["token"], token_);
  // Without the token, the page's first request fails, and it shows the message below.
  if (request.path == "/" || request.path == "/open") {
    const Asset& page = *std::ranges::find(assets(), "index.html", &Asset::name);
    return {has_token ? 200U : 403U, content_type_of(page.name), std::string{page.text}};
  }
  if (has_token) return answer_api(request);
  return error_response(403,
                        "This link is incomplete or has expired. Open the whole URL that caret "
                        "browse printed: its token is new each time it starts.");
}

Response Site::answer_api(const Request& request) const {
  Context context{database_};
  context.set_ref_in_kind(RefInKind::keep);
  const ApiCall call{context, request, sql_options_};
  const Snapshot snapshot = snapshot_for(call);
  // The history can refer to a namespace that has been dropped, so these views come before
  // set_namespace(), which would reject it.
  if (request.path == "/api/history") return json_response(history_view(call));
  if (request.path == "/api/changes") return json_response(changes_view(call));
  if (request.path == "/api/moment") return json_response(commit_at_view(call));
  context.set_namespace(request["ns"].empty() ? name_space_ : request["ns"]);
  if (request.path == "/api/database") {
    return json_response({{"title", cli::printable(title_)},
                          {"namespace", context.current_namespace()},
                          {"namespaces", context.catalog().namespaces()},
                          {"history", context.history().status().on}});
  }
  if (request.path == "/api/csv") {
    return {200,
            "text/csv; charset=utf-8",
            csv_view(call),
            {{"Content-Disposition", "attachment; filename=table.csv"}}};
  }
  if (request.path == "/api/value") {
    return {
        200, "application/octet-stream", value_view(call), {{"Content-Disposition", "attachment"}}};
  }
  const auto views = std::to_array<std::pair<std::string_view, Json (*)(const ApiCall&)>>(
      {{"/api/children", children_view},
       {"/api/complete", completion_view},
       {"/api/node", node_view},
       {"/api/nodes", nodes_view},
       {"/api/schema", schema_view},
       {"/api/similar", similar_view},
       {"/api/sizes", sizes_view},
       {"/api/sql", sql_view},
       {"/api/table", table_view}});
  for (const auto& [path, view] : views) {
    if (request.path == path) return json_response(view(call));
  }
  return error_response(404, "there is no such page");
}

}  // namespace caret::browse
