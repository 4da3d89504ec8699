#include "drivers/history.hpp"

namespace caret::bench {
namespace {

constexpr std::int64_t recent_commits = 100;

fs::path copy_file_of(const Job& job) { return job.store.folder / "copy.caret"; }

/// The recent commits change the same nodes, however many more there are.
template <class Visit>
void each_recent_change(const Job& job, Visit visit) {
  const Grid& grid = job.data.grid;
  Shuffle{grid, 0}.first(std::min<std::int64_t>(grid.nodes(), 10'000),
                         [&, b = global("b")](auto row, auto column) { visit(b(row, column)); });
}

void change_recently(const Job& job, Context& m) {
  std::int64_t done = 0;
  m.tstart();
  each_recent_change(job, [&](const Ref& node) {
    m.set(node, "changed");
    if (++done % recent_commits != 0) return;
    m.tcommit();
    m.tstart();
  });
  m.tcommit();
}

Tally read_recent(const Job& job, Context& m, bool is_changed) {
  Tally tally;
  each_recent_change(job, [&](const Ref& node) {
    const std::string value = m.value(node);
    if ((value == "changed") != is_changed) throw std::runtime_error{node.str() + " is " + value};
    tally.add(value);
  });
  return tally;
}

void follow(const Job& job) {
  const auto say = [](const std::string& line) {
    std::puts(line.c_str());
    std::fflush(stdout);
  };
  Process follower{[&] {
    Context m{Database::open(caret_file(job.store))};
    say("following");
    for (std::uint64_t seen = 0; m.history().wait(seen);) {
      Changes changes = m.history().changes({.after = seen});
      for (const Change& change : changes) say(change.name());
      seen = changes.through();
    }
  }};
  follower.expect("following\n");
  Context m{Database::open(caret_file(job.store))};
  timed([&, b = global("b")] {
    for (std::int64_t k = 1; k <= job.count(); ++k) {
      m.set(b(1, k), Grid::value(0));
      follower.expect(b(1, k).str() + '\n');
    }
    return Tally{job.count()};
  });
}

}  // namespace

void prepare_history(const Job& job, Context& m) {
  using enum Task;
  m.history().start({.max_size = 0});
  const bool has_recent = job.task >= as_of && job.task <= catch_up_10x;
  if (!has_recent && job.task != undo) return;
  const Grid& grid = job.data.grid;
  const Grid all{grid.rows * (job.task == as_of_10x || job.task == catch_up_10x ? 10 : 1),
                 grid.columns};
  m.transaction([&, b = global("b")] {
    all.in_order([&](auto row, auto column, const auto& value) { m.set(b(row, column), value); });
  });
  if (job.task == catch_up || job.task == catch_up_10x) {
    Context{Database::open(copy_file_of(job))}.copy_from(Database::open(caret_file(job.store)));
  }
  if (has_recent) change_recently(job, m);
}

bool work_on_history(const Job& job) {
  using enum Task;
  const Task task = job.task;
  if (task == followed) {
    follow(job);
  } else if (task == undo) {
    Context m{Database::open(caret_file(job.store))};
    timed([&] {
      m.kill(global("b"));
      return Tally{static_cast<std::int64_t>(m.history().undo(m.history().status().newest))};
    });
  } else if (task == as_of || task == as_of_10x) {
    Context m{Database::open(caret_file(job.store))};
    timed([&] {
      const Snapshot filled{m, 1};
      return read_recent(job, m, false);
    });
  } else if (task == catch_up || task == catch_up_10x) {
    const Database original = Database::open(caret_file(job.store));
    Context copy{Database::open(copy_file_of(job))};
    timed([&] {
      return Tally{static_cast<std::int64_t>(copy.copy_from(original, {.update = true}).nodes)};
    });
    read_recent(job, copy, true);
  } else {
    return false;
  }
  return true;
}

}  // namespace caret::bench
