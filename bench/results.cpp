#include "results.hpp"

#include <fmt/core.h>

#include <cmath>

namespace caret::bench {
namespace {

// How many times over a side does the workload. Writers share theirs out.
int times_done(const Side& side) { return side.copies * (reads(side.task) ? side.processes : 1); }

/// Which ids records get is left to chance, so it is their number that shows that none was
/// repeated.
bool has_checksum(const Side& side) {
  return side.task != Task::records && (side.engine != Engine::gtm || !steps(side.task));
}

void verify_pair(const Series& a, const Series& b) {
  const Side& left = a.who.side;
  const Side& right = b.who.side;
  if (a.missing() || left.task == Task::start || right.task == Task::start) return;
  const Tally expected = a.samples.front().tally;
  if (expected.count == 0)
    throw std::runtime_error{fmt::format("{} found no nodes", a.who.label())};
  const bool alike =
      times_done(left) == times_done(right) && has_checksum(left) && has_checksum(right);
  for (const Sample& sample : b.samples) {
    const Tally found = sample.tally;
    if (found.count * times_done(left) != expected.count * times_done(right) ||
        (alike && found.checksum != expected.checksum)) {
      throw std::runtime_error{fmt::format(
          "results differ: {} has count {} and checksum {}, {} has {} and {}", a.who.label(),
          expected.count, expected.checksum, b.who.label(), found.count, found.checksum)};
    }
  }
}

}  // namespace

Spread Spread::of(std::vector<double> values) {
  std::ranges::sort(values);
  const double middle = (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
  return {middle, values.front(), values.back()};
}

Spread Series::nanoseconds() const {
  std::vector<double> times(samples.size());
  std::ranges::transform(samples, times.begin(), &Sample::nanoseconds);
  return Spread::of(times);
}

Memory Series::memory() const {
  Memory most;
  for (const Sample& sample : samples) most.raise_to(sample.memory);
  return most;
}

std::optional<Latency> Series::latency() const {
  std::vector<double> percentiles;
  std::vector<double> longest;
  for (const Sample& sample : samples) {
    if (!sample.latency) continue;
    percentiles.push_back(static_cast<double>(sample.latency->percentile_99));
    longest.push_back(static_cast<double>(sample.latency->longest));
  }
  if (longest.empty()) return std::nullopt;
  return Latency{std::llround(Spread::of(percentiles).median),
                 std::llround(Spread::of(longest).median)};
}

std::vector<const Series*> Outcome::sides() const {
  std::vector<const Series*> all{&ours};
  for (const Series& peer : peers) all.push_back(&peer);
  return all;
}

Spread Outcome::speed(const Series& peer) const {
  std::vector<double> ratios(peer.samples.size());
  std::ranges::transform(peer.samples, ours.samples, ratios.begin(), std::divides{},
                         &Sample::nanoseconds, &Sample::nanoseconds);
  return Spread::of(ratios);
}

std::optional<bool> Outcome::met(const Series& peer) const {
  const Target target = peer.who.target;
  if (target.kind == Target::Kind::none || ours.missing() || peer.missing()) return {};
  const double needed = target.kind == Target::Kind::within ? 1 / target.factor : target.factor;
  return speed(peer).median >= needed;
}

void Outcome::verify() const {
  for (const Series* a : sides()) {
    for (const Series* b : sides()) verify_pair(*a, *b);
  }
}

}  // namespace caret::bench
