#include <nlohmann/json.hpp>

#include "report.hpp"

namespace caret::bench {
namespace {

using Json = nlohmann::ordered_json;

Json describe(const Spread& spread) {
  return {{"median", spread.median}, {"low", spread.low}, {"high", spread.high}};
}

Json describe(const Series& series) {
  Json json{{"engine", names_of(series.who.side.engine).option},
            {"label", series.who.label()},
            {"missing", series.missing()}};
  if (series.missing()) return json;
  const Sample& last = series.samples.back();
  json["nanoseconds"] = describe(series.nanoseconds());
  json["samples"] = series.samples.size();
  json["operations"] = last.operations;
  json["count"] = last.tally.count;
  json["checksum"] = std::to_string(last.tally.checksum);  // Too long for most readers' numbers.
  json["file_bytes"] = last.file_bytes;
  json["resident_bytes"] = series.memory().resident;
  json["heap_bytes"] = series.memory().heap;
  if (const std::optional<Latency> latency = series.latency()) {
    json["latency_microseconds"] = {{"percentile_99", latency->percentile_99},
                                    {"longest", latency->longest}};
  }
  return json;
}

Json describe(const Outcome& outcome) {
  Json json{{"name", outcome.workload->name}, {"title", outcome.workload->title}};
  if (outcome.workload->input == Input::generated) json["nodes"] = outcome.nodes;
  if (!outcome.failure.empty()) {
    json["failure"] = outcome.failure;
    return json;
  }
  json["caret"] = describe(outcome.ours);
  json["peers"] = Json::array();
  for (const Series& peer : outcome.peers) {
    Json& entry = json["peers"].emplace_back(describe(peer));
    if (!peer.missing()) entry["speedup"] = describe(outcome.speed(peer));
    if (const std::optional<bool> met = outcome.met(peer)) {
      const Target target = peer.who.target;
      const char* kind = target.kind == Target::Kind::within ? "within" : "at_least";
      entry["target"] = {{kind, target.factor}, {"met", *met}};
    }
  }
  return json;
}

}  // namespace

std::string to_json(const Results& results) {
  Json json{{"settings", Json::object()}, {"workloads", Json::array()}, {"scale", Json::array()}};
  for (const auto& [name, value] : results.settings) json["settings"][name] = value;
  for (const Outcome& outcome : results.outcomes) json["workloads"].push_back(describe(outcome));
  for (const Outcome& outcome : results.scale) json["scale"].push_back(describe(outcome));
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace caret::bench
