#pragma once

#include <boost/container/small_vector.hpp>
#include <memory>

#include "storage/runs/run_reader.hpp"

namespace caret::storage::runs {

/// A cursor over the nodes of a table that is stored as runs. Any write to the table invalidates
/// it.
class RunCursor final : public Cursor {
 public:
  /// The arguments are those of RunReader.
  RunCursor(Cursor& entries, Table table, std::string_view database)
      : reader_{entries, table, database} {}
  RunCursor(std::unique_ptr<Cursor> entries, Table table, std::string_view database)
      : owned_{std::move(entries)}, reader_{*owned_, table, database} {}

  bool next() override {
    if (next_ == run_.end()) [[unlikely]]
      return first_of_next_run();
    previous_ = at_;
    return move_to(next_);
  }
  bool previous() override;

 private:
  bool lower_bound(std::string_view key) override;
  bool last_below(std::string_view key) override;
  bool find_exact(std::string_view key) override;
  [[nodiscard]] std::string_view fetch_value() override;

  /// Moves to the node at `at`. decoder_ must already hold the node's shared key prefix.
  [[gnu::always_inline]] bool move_to(const char* at) {
    const PackedNode node = run_.node(at);
    decoder_.decode(node);
    at_ = at;
    next_ = node.end();
    return set_position(decoder_.view(), node.is_long() ? std::string_view{} : node.payload);
  }
  bool first_of_next_run();
  bool move_before(const char* at);
  [[nodiscard]] bool is_at_lower_bound(std::string_view key) const;
  const char* search(std::string_view key);
  void set_run(const Run& run) noexcept;

  std::unique_ptr<Cursor> owned_;
  RunReader reader_;
  Run run_;
  const char* at_ = nullptr;
  const char* next_ = nullptr;
  const char* previous_ = nullptr;  // The node before this one, if it is known.

  /// Nodes can only be parsed forwards. To step backwards, the cursor keeps the addresses of the
  /// nodes that precede back_stack_node_ in its group.
  boost::container::small_vector<const char*, 32> back_stack_;
  const char* back_stack_node_ = nullptr;

  KeyDecoder decoder_;
};

}  // namespace caret::storage::runs
