#include "drivers/packing.hpp"

#include <random>

namespace caret::bench {
namespace {

class Packing {
 public:
  Packing(const Job& job, const Database& database)
      : grid_{job.data.grid}, count_{job.count()}, m_{database} {}

  void fill() {
    m_.transaction([&] {
      grid_.in_order(
          [&](auto row, auto column, const auto& text) { m_.set(b_(row, column), text); });
    });
  }

  Tally update(std::int64_t per_commit) {
    std::int64_t done = 0;
    m_.tstart();
    Shuffle{grid_, 0}.first(count_, [&](auto row, auto column) {
      m_.set(b_(row, column), other_);
      if (++done % per_commit != 0 || done == count_) return;
      m_.tcommit();
      m_.tstart();
    });
    m_.tcommit();
    return {count_};
  }

  Tally alternate() {
    m_.transaction([&] {
      Shuffle{grid_, 0}.first(count_, [&](auto row, auto column) {
        std::string value = m_.value(b_(row, column));
        ++value.back();
        m_.set(b_(row, column), value);
      });
    });
    return {count_};
  }

  Tally churn() {
    constexpr std::int64_t per_commit = 5000;
    std::mt19937_64 random{1};
    const auto any = [&](std::int64_t most) {
      return static_cast<std::int64_t>(random() % static_cast<std::uint64_t>(most)) + 1;
    };
    for (std::int64_t done = 0; done < count_;) {
      m_.transaction([&] {
        do {
          const std::int64_t row = any(grid_.rows);
          const Ref ref = b_(row, any(grid_.columns));
          any(3) == 1 ? m_.kill(ref) : m_.set(ref, other_);
        } while (++done % per_commit != 0 && done < count_);
      });
    }
    return {count_};
  }

  Tally kill() {
    m_.transaction([&] {
      m_.kill(b_);
      m_.set(b_, "killed");
    });
    return {count_};
  }

  Tally set_large(std::size_t size) {
    std::string value(size, 'v');
    m_.transaction([&] {
      for (std::int64_t k = 1; k <= count_; ++k) {
        value.front() = static_cast<char>('A' + k % 26);
        m_.set(b_(k), value);
      }
    });
    return {count_};
  }

  Tally get_large() {
    Tally tally;
    Shuffle{{count_, 1}, 0}.first(count_, [&](auto k, auto) { tally.add(m_.value(b_(k))); });
    return tally;
  }

  void crowd(std::size_t namespaces) {
    m_.set(b_, other_);
    for (std::size_t k = 1; k < namespaces; ++k)
      m_.catalog().create_namespace("N" + std::to_string(k));
  }

  Tally get_again() {
    Tally tally;
    for (std::int64_t k = 0; k < count_; ++k) tally.add(m_.value(b_));
    return tally;
  }

 private:
  const Grid grid_;
  const std::int64_t count_;
  const Ref b_ = global("b");
  const std::string other_ = "?" + Grid::value(0).substr(1);
  Context m_;
};

}  // namespace

void work_on_packing(const Job& job, const Database& database) {
  using enum Task;
  Packing tasks{job, database};
  const Task task = job.task;
  const std::size_t size = task == set_kib || task == get_kib ? 1U << 10U : 1U << 20U;
  switch (task) {
    case set_kib:
    case set_mib:
      return timed([&] { return tasks.set_large(size); });
    case get_kib:
    case get_mib:
      tasks.set_large(size);
      tasks.get_large();  // Maps every page.
      return timed([&] { return tasks.get_large(); });
    case get_alone:
    case get_crowded:
      tasks.crowd(task == get_alone ? 1 : limits::max_namespaces);
      return timed([&] { return tasks.get_again(); });
    case churn:
      return timed([&] { return tasks.churn(); });
    default:
      tasks.fill();
  }
  if (task == alternate) return timed([&] { return tasks.alternate(); });
  if (task == kill) return timed([&] { return tasks.kill(); });
  timed([&] { return tasks.update(updates_per_commit(task)); });
}

}  // namespace caret::bench
