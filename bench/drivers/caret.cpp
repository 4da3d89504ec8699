// CaretDB, through its public API and its command. tasks.m is the same work in M.
#include <fcntl.h>
#include <unistd.h>

#include <caret/caret.hpp>
#include <caret/m.hpp>

#include "drivers/browsing.hpp"
#include "drivers/history.hpp"
#include "drivers/packing.hpp"
#include "drivers/scripts.hpp"
#include "drivers/sql_queries.hpp"

namespace caret::bench {
namespace {

// Each public function is a timed loop.
class Tasks {
 public:
  Tasks(const Job& job, const Database& database, const ContextOptions& options)
      : job_{job}, database_{database}, m_{database, options} {
    for (const std::string& name : m_.globals()) roots_.push_back(global(name));
    if (!job.data.generated()) sample_ = read_lines(job.input);
  }

  Tally descend() {
    Tally tally;
    for (const Ref& root : roots_) {
      for (const Node& node : m_.subtree(root)) tally.add(node.value());
    }
    return tally;
  }

  Tally backward() {
    Tally tally;
    for (const Node& node : m_.subtree(b_, Direction::backward)) tally.add(node.value());
    return tally;
  }

  Tally nested() {
    const Snapshot snapshot{m_};
    Tally tally;
    for (const Child& row : m_.children(b_)) {
      for (const Child& column : m_.children(row.ref())) tally.add(column.value().value_or(""));
    }
    return tally;
  }

  Tally get_in_order() {
    const Snapshot snapshot{m_};
    Tally tally;
    grid_.in_order([&](auto row, auto column, const auto& /*value*/) {
      tally.add(m_.value(b_(row, column)));
    });
    return tally;
  }

  Tally numbered() {
    const Ref next = global("next");
    for (std::int64_t k = 0; k < count_; ++k) m_.set(b_(m_.increment(next)), Grid::value(0));
    return {count_};
  }

  Tally accounts() {
    const Ref log = global("log");
    for (std::int64_t k = 0; k < count_; ++k) {
      const std::int64_t account = job_.account(k);
      const Lock lock{m_, b_(account)};
      m_.tstart();
      m_.set(b_(account), m_.get(b_(account), 0) + 5);
      const auto last = m_.order(log(account, ""), Direction::backward);
      m_.set(log(account, Number::parse(last ? last->str() : "") + 1), 5);
      m_.tcommit();
    }
    return {count_};
  }

  Tally children() {
    Tally tally;
    for (std::int64_t row = 1; row <= grid_.rows; ++row) {
      for (const Child& child : m_.children(b_(row))) {
        const Subscript column = child.subscript();
        tally.step(column.key());
      }
    }
    return tally;
  }

  Tally order() {
    Tally tally;
    for (std::int64_t row = 1; row <= grid_.rows; ++row) {
      for (auto column = m_.order(b_(row, "")); column; column = m_.order(b_(row, *column))) {
        tally.step(column->key());
      }
    }
    return tally;
  }

  Tally query() {
    Tally tally;
    for (const Ref& root : roots_) {
      for (auto ref = m_.query(root); ref; ref = m_.query(*ref)) tally.step(ref->key());
    }
    return tally;
  }

  Tally walk() {
    Tally tally;
    for (const Ref& root : roots_) walk_below(root, tally);
    return tally;
  }

  Tally get() {
    Tally tally;
    at_random([&](const Ref& ref) { tally.add(m_.value(ref)); });
    return tally;
  }

  Tally set() {
    return m_.transaction([&] { return set_alone(); });
  }

  Tally set_random() {
    const std::string value = Grid::value(0);
    return m_.transaction([&] { return at_random([&](const Ref& ref) { m_.set(ref, value); }); });
  }

  Tally set_durable() {
    const std::string value = Grid::value(0);
    in_threads(job_.threads, [&](int thread) {
      Context own{database_};
      for (std::int64_t k = 1 + thread; k <= count_; k += job_.threads) own.set(b_(1, k), value);
    });
    return {count_};
  }

  Tally set_deferred() { return flushed(set_alone()); }

  Tally increment() {
    for (std::int64_t k = 0; k < count_; ++k) m_.increment(b_(1));
    return flushed({count_});
  }

  Tally sequence() {
    const Ref next = global("next");
    Tally tally;
    for (;;) {
      const std::int64_t end = m_.increment(next, sequence_block).to_integer();
      if (end - sequence_block >= count_) return flushed(tally);
      for (std::int64_t n = end - sequence_block + 1; n <= std::min(end, count_); ++n) {
        record_steps(n);
        ++tally.count;
      }
    }
  }

  Tally records() {
    const Ref next = global("next");
    const std::string value = Grid::value(0);
    for (std::int64_t k = 0; k < count_; ++k) m_.set(b_(m_.sequence(next)), value);
    return flushed({count_});
  }

  Tally lock() {
    Tally tally;
    grid_.in_order([&](auto row, auto column, const auto& /*value*/) {
      if (m_.lock(b_(row, column), std::chrono::seconds{0})) ++tally.count;
      m_.unlock(b_(row, column));
    });
    return tally;
  }

  Tally qsubscript() {
    return naming([](auto row, auto /*column*/, const std::string& text) {
      return caret::qsubscript(text, static_cast<int>(row % 4 + 1)).size();
    });
  }

  Tally qlength() {
    return naming([](auto, auto, const std::string& text) { return caret::qlength(text); });
  }

  Tally name() {
    return naming([&](auto row, auto column, const std::string& /*text*/) {
      return caret::name(b_(row, "Vermont", column)).size();
    });
  }

 private:
  void walk_below(const Ref& parent, Tally& tally) {
    for (auto next = m_.order(parent("")); next;) {
      const Ref child = parent(*next);
      const Data data = m_.data(child);
      tally.checksum += static_cast<unsigned>(data);
      if (has_value(data)) ++tally.count;
      if (has_descendants(data)) walk_below(child, tally);
      next = m_.order(child);
    }
  }

  template <class Visit>
  Tally at_random(Visit visit) {
    if (job_.data.generated()) {
      shuffle_.first(count_, [&](auto row, auto column) { visit(b_(row, column)); });
      return {count_};
    }
    Ref ref;
    for (const std::string& text : sample_) {
      read_reference(text, ref);
      visit(ref);
    }
    return {std::ssize(sample_)};
  }

  Tally set_alone() {
    grid_.in_order(
        [&](auto row, auto column, const auto& value) { m_.set(b_(row, column), value); });
    return {count_};
  }

  Tally flushed(Tally tally) {
    m_.flush();
    return tally;
  }

  // Follows `n` to 1 or to a number that is known, then stores the steps left from each one passed.
  void record_steps(std::int64_t n) {
    path_.clear();
    std::optional<std::int64_t> known;
    for (; n != 1 && !(known = m_.get<std::int64_t>(b_(n))); n = n % 2 == 0 ? n / 2 : 3 * n + 1) {
      path_.push_back(n);
    }
    std::int64_t left = known.value_or(0) + std::ssize(path_);
    for (const std::int64_t passed : path_) m_.set(b_(passed), left--);
  }

  // Only a row's last result is summed: in M, summing each would be a large part of the cost.
  template <class Call>
  Tally naming(Call call) {
    Tally tally{count_};
    for (std::int64_t row = 1; row <= grid_.rows; ++row) {
      const std::string text = b_(row, "Vermont", 1.5, "B").str();
      decltype(call(row, row, text)) last = 0;
      for (std::int64_t column = 1; column <= grid_.columns; ++column)
        last = call(row, column, text);
      tally.checksum += static_cast<std::uint64_t>(last);
    }
    return tally;
  }

  const Job& job_;
  const Grid grid_ = job_.data.grid;
  const Shuffle shuffle_{grid_, job_.worker};
  const std::int64_t count_ = job_.count();
  const Ref b_ = global("b");
  Database database_;
  Context m_;
  std::vector<Ref> roots_;
  std::vector<std::string> sample_;
  std::vector<std::int64_t> path_;
};

void drop_from_cache(const fs::path& file) {
  const int descriptor = open(file.c_str(), O_RDONLY | O_CLOEXEC);
  const int failure = posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
  close(descriptor);
  if (failure != 0) throw std::system_error{failure, std::generic_category(), file};
}

class CaretDriver : public Driver {
 public:
  /// Without a URL, stores are files; with one, namespaces on that server.
  CaretDriver(int format, bool history, std::string url = {})
      : format_{format}, history_{history}, url_{std::move(url)} {}

  std::string version() const override { return std::string{caret::version()}; }

  std::optional<Command> command(const Job& job) const override {
    const Store& store = job.store;
    const auto caret = [&](const char* verb, const std::string& last) {
      return Command{
          {program_, verb, location(store), "-n", name_space(store), "--charset=m", last},
          store.folder,
          {},
          job.task == Task::load ? "" : dump_file};
    };
    switch (job.task) {
      case Task::load:
        return caret("load", job.input);
      case Task::dump:
        return caret("dump", "--format=zwr");
      case Task::dump_subtree:
        return caret("dump", job.subtree.str());
      case Task::table:
        return Command{{program_, "table", location(store), "^b(,)"}, store.folder, {}, dump_file};
      case Task::start:
        return Command{{program_, "--version"}, store.folder, {}, dump_file};
      default:
        return {};
    }
  }

  void create(const Job& job) const override {
    Context m{open(job.store)};
    m.catalog().create_namespace(name_space(job.store));
    if (history_) prepare_history(job, m);
    if (is_sql(job.task)) create_fileman_files(job, m);
  }

  void work(const Job& job) const override {
    if (const std::optional<std::string> line = script_for(job)) {
      Command shell{{program_, "shell", location(job.store), "--routines=.", "-c", *line},
                    job.store.folder};
      if (defers_commits(job.task)) shell.words.emplace_back("--defer-commits");
      if (writes(job.task) && !is_application(job.task)) shell.words.emplace_back("--deferred");
      become(shell);
    }
    if (job.task == Task::m_call) {
      write_scripts(job);
      Context context{open(job.store)};
      m::Interpreter interpreter{context, {job.store.folder}};
      return time_calls(job, [&](std::int64_t a, std::int64_t b) {
        return std::stoll(interpreter.call("add^scripts", a, b).value_or(""));
      });
    }
    if (job.task == Task::page_among_few || job.task == Task::page_among_many) {
      return work_on_pages(job, program_);
    }
    if (is_sql(job.task)) return work_on_fileman_files(job, open(job.store));
    if (work_on_history(job)) return;
    const std::map<Task, Tally (Tasks::*)()> loops{
        {Task::descend, &Tasks::descend},
        {Task::children, &Tasks::children},
        {Task::order, &Tasks::order},
        {Task::query, &Tasks::query},
        {Task::walk, &Tasks::walk},
        {Task::get, &Tasks::get},
        {Task::nested, &Tasks::nested},
        {Task::get_in_order, &Tasks::get_in_order},
        {Task::numbered, &Tasks::numbered},
        {Task::accounts, &Tasks::accounts},
        {Task::backward, &Tasks::backward},
        {Task::cold_descend, &Tasks::descend},
        {Task::cold_get, &Tasks::get},
        {Task::lock, &Tasks::lock},
        {Task::qsubscript, &Tasks::qsubscript},
        {Task::qlength, &Tasks::qlength},
        {Task::name, &Tasks::name},
        {Task::set, &Tasks::set},
        {Task::set_random, &Tasks::set_random},
        {Task::set_durable, &Tasks::set_durable},
        {Task::set_deferred, &Tasks::set_deferred},
        {Task::increment, &Tasks::increment},
        {Task::sequence, &Tasks::sequence},
        {Task::records, &Tasks::records},
    };
    if (!loops.contains(job.task)) return work_on_packing(job, open(job.store));
    const bool cold = job.task == Task::cold_descend || job.task == Task::cold_get;
    if (cold) drop_from_cache(caret_file(job.store));
    const bool deferred = job.task >= Task::set_deferred && job.task <= Task::records;
    Tasks tasks{job, open(job.store), {.name_space = name_space(job.store), .deferred = deferred}};
    if (reads(job.task) && !cold) tasks.descend();  // Maps every page.
    timed([&] { return (tasks.*loops.at(job.task))(); });
  }

  Tally digest(const Job& job) const override {
    Context m{open(job.store), {.name_space = name_space(job.store)}};
    Digest digest;
    for (const std::string& name : m.globals()) {
      for (const Node& node : m.subtree(global(name))) digest.add(node.key(), node.value());
    }
    return digest.tally();
  }

  void drop(const Store& store) const override {
    if (!url_.empty()) Context{open(store)}.catalog().drop_namespace(store.name);
  }

 private:
  std::string location(const Store& store) const {
    return url_.empty() ? caret_file(store).string() : url_;
  }
  std::string name_space(const Store& store) const { return url_.empty() ? "USER" : store.name; }
  Database open(const Store& store) const {
    return Database::open(location(store), {.format = format_});
  }

  int format_;
  bool history_;
  std::string url_;
  std::string program_ = fs::canonical("/proc/self/exe").replace_filename("caret");
};

}  // namespace

std::unique_ptr<Driver> caret_driver(int format, bool history) {
  return std::make_unique<CaretDriver>(format, history);
}

std::unique_ptr<Driver> caret_server_driver(const std::string& url) {
  return url.empty() ? nullptr : std::make_unique<CaretDriver>(1, false, url);
}

}  // namespace caret::bench
