// The tasks for engines that know only keys and values. They get CaretDB's keys, encoded before the
// clock starts, and do all their reading in one transaction.
#pragma once

#include <cstring>

#include "driver.hpp"

namespace caret::bench {

template <auto close>
struct Closer {
  void operator()(auto* handle) const { close(handle); }
};
/// Owns a C library's handle.
template <class T, auto close>
using Handle = std::unique_ptr<T, Closer<close>>;

/// Keys and values packed in the order of their use, so that fetching them costs next to nothing.
class Records {
 public:
  /// The nodes that a job names, in its order.
  [[nodiscard]] static Records of(const Job& job);

  void add(std::string_view key, std::string_view value);
  void add(const Ref& ref, std::string_view value) { add(ref.key(), value); }
  [[nodiscard]] std::int64_t size() const { return size_; }

  template <class Visit>
  void each(Visit visit) const {
    for (const char* at = bytes_.data(); at != bytes_.data() + bytes_.size();) {
      const std::string_view key = take(at);
      visit(key, take(at));
    }
  }

 private:
  static std::string_view take(const char*& at) {
    std::uint32_t size = 0;
    std::memcpy(&size, at, sizeof size);
    at += sizeof size + size;
    return {at - size, size};
  }

  std::string bytes_;
  std::int64_t size_ = 0;
};

/// A Table is opened on a folder and has: scan(visit), get(key), after(key), which is empty at the
/// end, and write(records, sorted), which is one durable commit.
template <class Table>
class KeyedDriver : public Driver {
 public:
  std::string version() const override { return Table::version(); }
  bool needs_source() const override { return true; }
  void create(const Job& job) const override { const Table table{job.store.folder}; }

  void work(const Job& job) const override {
    Table table{job.store.folder};
    const Records records = Records::of(job);
    if (reads(job.task)) {
      read(table, Task::descend, records);  // Maps every page.
      timed([&] { return read(table, job.task, records); });
    } else if (job.task == Task::set_durable) {
      write_each(table, records, job.threads);
    } else {
      timed([&] {
        table.write(records, job.task == Task::load);
        return Tally{records.size()};
      });
    }
  }

  Tally digest(const Job& job) const override {
    Digest digest;
    Table{job.store.folder}.scan([&](auto key, auto value) { digest.add(key, value); });
    return digest.tally();
  }

 private:
  static Tally read(Table& table, Task task, const Records& records) {
    Tally tally;
    if (task == Task::descend) {
      table.scan([&](auto /*key*/, auto value) { tally.add(value); });
    } else if (task == Task::children) {
      table.scan([&](auto key, auto /*value*/) { tally.step(key); });
    } else if (task == Task::get) {
      records.each([&](auto key, auto /*value*/) { tally.add(table.get(key)); });
    } else {
      for (std::string key; !(key = table.after(key)).empty();) tally.step(key);
    }
    return tally;
  }

  static void write_each(Table& table, const Records& records, int threads) {
    std::vector<Records> commits;
    records.each([&](auto key, auto value) { commits.emplace_back().add(key, value); });
    timed([&] {
      in_threads(threads, [&](int thread) {
        for (std::int64_t k = thread; k < records.size(); k += threads) {
          table.write(commits[static_cast<std::size_t>(k)], false);
        }
      });
      return Tally{records.size()};
    });
  }
};

}  // namespace caret::bench
