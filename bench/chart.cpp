#include <fmt/core.h>

#include "report.hpp"

namespace caret::bench {
namespace {

// The chart brings its own background, so it is legible on any page.
constexpr std::string_view chart_style = R"(<style>
text { font: 13px system-ui, "DejaVu Sans", sans-serif; fill: #1f2328 }
.card { fill: #ffffff; stroke: #d1d9e0 } .title { font-size: 16px; font-weight: 600 }
.note { fill: #59636e } .even { stroke: #1f2328; stroke-dasharray: 3 3 }
.faster { fill: #54aeff } .slower { fill: #fb8f44 }
@media (prefers-color-scheme: dark) {
  text { fill: #e6edf3 } .card { fill: #0d1117; stroke: #3d444d } .note { fill: #9198a1 }
  .even { stroke: #e6edf3 } .faster { fill: #1f6feb } .slower { fill: #bd561d }
}
</style>
)";

struct Bar {
  std::string_view title;
  bool journal;
  double speed;
};

/// Returns the comparisons with GT.M that have a target, and those that CaretDB loses.
std::vector<Bar> bars_of(const Results& results) {
  const auto is_gtm = [](const Series& peer) {
    const Engine engine = peer.who.side.engine;
    return (engine == Engine::gtm || engine == Engine::journal) && !peer.missing();
  };
  std::vector<Bar> bars;
  for (const Outcome& outcome : results.outcomes) {
    const auto peer = std::ranges::find_if(outcome.peers, is_gtm);
    if (peer == outcome.peers.end() || !outcome.failure.empty()) continue;
    const double speed = outcome.speed(*peer).median;
    if (outcome.met(*peer).has_value() || speed < 1)
      bars.push_back({outcome.workload->title, peer->who.side.engine == Engine::journal, speed});
  }
  std::ranges::stable_sort(bars, std::greater{}, &Bar::speed);
  return bars;
}

}  // namespace

std::string to_svg(const Results& results) {
  const std::vector<Bar> bars = bars_of(results);
  if (bars.empty()) throw std::runtime_error{"no chart: no row with a target was run beside GT.M"};
  constexpr int width = 820;
  constexpr int left = 340;
  constexpr int top = 52;
  constexpr int pitch = 24;
  const int bottom = top + pitch * static_cast<int>(bars.size());
  const double unit = (width - left - 70) / std::max(bars.front().speed, 2.0);

  std::string svg = fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" width="{0}" role="img">
<title>{2}</title>
{3}<rect class="card" x=".5" y=".5" width="{4}" height="{5}" rx="8"/>
<text class="title" x="20" y="32">{2}</text>
)",
      width, bottom + 56, "CaretDB's speed as a multiple of GT.M's", chart_style, width - 1,
      bottom + 55);
  int y = top;
  for (const Bar& bar : bars) {
    svg += fmt::format(R"(<text x="{0}" y="{1}" text-anchor="end">{2}{3}</text>
<rect class="{4}" x="{5}" y="{6}" width="{7:.1f}" height="16" rx="2"/>
<text x="{8:.1f}" y="{1}">{9}×</text>
)",
                       left - 10, y + 13, bar.title, bar.journal ? " *" : "",
                       bar.speed < 1 ? "slower" : "faster", left, y, unit * bar.speed,
                       left + unit * std::max(bar.speed, 1.0) + 6, rounded(bar.speed));
    y += pitch;
  }
  return svg + fmt::format(R"(<path class="even" d="M{0:.1f} {1}V{2}"/>
<text class="note" x="{0:.1f}" y="{3}" text-anchor="middle">GT.M</text>
<text class="note" x="20" y="{4}">GT.M runs compiled M on a mapped file with no journal, or (*) with one.</text>
</svg>
)",
                           left + unit, top - 4, bottom, bottom + 15, bottom + 40);
}

}  // namespace caret::bench
