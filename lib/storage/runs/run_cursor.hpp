#pragma once

#include <boost/container/small_vector.hpp>
#include <memory>

#include "storage/runs/chain.hpp"

namespace caret::storage::runs {

/// A cursor on the nodes of a table of runs. It must be replaced once the table has been written.
class RunCursor final : public Cursor {
 public:
  /// The arguments are those of Chain.
  RunCursor(Cursor& entries, Table table, std::string_view database)
      : chain_{entries, table, database} {}
  RunCursor(std::unique_ptr<Cursor> entries, Table table, std::string_view database)
      : owned_{std::move(entries)}, chain_{*owned_, table, database} {}

  bool next() override {
    if (next_ == run_.end()) [[unlikely]]
      return first_of_next_run();
    before_ = at_;
    return arrive(next_);
  }
  bool previous() override;

 private:
  bool lower_bound(std::string_view key) override;
  bool last_below(std::string_view key) override;
  bool locate(std::string_view key) override;
  [[nodiscard]] std::string_view fetch_value() override;

  /// Lands on a node, whose shared bytes whole_ holds.
  [[gnu::always_inline]] bool arrive(const char* at) {
    const Packed node = run_.node(at);
    whole_.follow(node);
    at_ = at;
    next_ = node.end();
    return land(whole_.view(), node.is_long() ? std::string_view{} : node.stored);
  }
  bool first_of_next_run();
  bool stand_before(const char* at);
  [[nodiscard]] bool has_just_passed(std::string_view key) const;
  const char* search(std::string_view key);
  void enter(const Run& run) noexcept;

  std::unique_ptr<Cursor> owned_;
  Chain chain_;
  Run run_;
  const char* at_ = nullptr;
  const char* next_ = nullptr;
  const char* before_ = nullptr;  // The node before this one, if it is known.

  /// Nodes can only be found forward, so going backward keeps those of a group that lie before.
  boost::container::small_vector<const char*, 32> trail_;
  const char* trail_end_ = nullptr;

  WholeKey whole_;
};

}  // namespace caret::storage::runs
