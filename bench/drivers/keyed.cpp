#include "drivers/keyed.hpp"

namespace caret::bench {

Records Records::of(const Job& job) {
  const Ref b = global("b");
  const std::string value = job.task == Task::get ? "" : Grid::value(0);
  const bool random = job.task == Task::get || job.task == Task::set_random;
  Records records;
  if (job.task == Task::load) {
    Context m{Database::open(job.source, {.read_only = true})};
    for (const std::string& name : m.globals()) {
      for (const Node& node : m.subtree(global(name))) records.add(node.key(), node.value());
    }
  } else if (job.task == Task::set) {
    job.data.grid.in_order([&](auto i, auto j, const auto& text) { records.add(b(i, j), text); });
  } else if (job.task == Task::set_durable) {
    for (std::int64_t k = 1; k <= job.count(); ++k) records.add(b(1, k), value);
  } else if (random && job.data.generated()) {
    const Shuffle shuffle{job.data.grid, job.worker};
    shuffle.first(job.count(), [&](auto i, auto j) { records.add(b(i, j), value); });
  } else if (random) {
    Ref ref;
    for (const std::string& text : read_lines(job.input)) {
      read_reference(text, ref);
      records.add(ref, value);
    }
  }
  return records;
}

void Records::add(std::string_view key, std::string_view value) {
  for (const std::string_view part : {key, value}) {
    const auto size = static_cast<std::uint32_t>(part.size());
    bytes_.append(reinterpret_cast<const char*>(&size), sizeof size).append(part);
  }
  ++size_;
}

}  // namespace caret::bench
