#include "storage/runs/merge.hpp"

#include "storage/runs/checksum.hpp"
#include "storage/runs/packer.hpp"
#include "storage/runs/run_reader.hpp"

namespace caret::storage::runs {
namespace {

/// Merges a patch into a table's runs, in one pass in key order. Each range of adjacent old runs
/// that the patch affects is replaced through a Packer.
class Merge {
 public:
  Merge(const Patch& patch, Store& entries, Table table, std::string_view database)
      : entries_{entries},
        table_{table},
        reader_{entries.cursor(table), table, database},
        packer_{entries, table},
        put_{patch.puts().scan()},
        tombstone_{patch.tombstones().begin()},
        tombstones_end_{patch.tombstones().end()} {}

  std::size_t run() {
    erase_long_values();
    while (next_change() < end_of_keys) {
      load_old_run(reader_.covering(next_change()));
      packer_.start(old_.low());
      merge_old_run();
      while (extend_range()) {
        packer_.erase_replaced_runs();
        merge_old_run();
      }
      packer_.finish(old_.high());
    }
    return bytes_read_;
  }

 private:
  void erase_long_values() {
    if (tombstone_ == tombstones_end_ || !entries_.cursor(table_).seek(value_key(""))) return;
    for (auto tombstone = tombstone_; tombstone != tombstones_end_; ++tombstone) {
      entries_.erase_range(table_, value_key(tombstone->low), value_key(tombstone->high));
    }
  }

  [[nodiscard]] std::string_view next_put() const { return put_.done() ? end_of_keys : put_.key(); }
  [[nodiscard]] std::string_view next_tombstone() const {
    return tombstone_ == tombstones_end_ ? end_of_keys : tombstone_->low;
  }
  [[nodiscard]] std::string_view next_change() const {
    return std::min(next_put(), next_tombstone());
  }

  /// Copies the run, because writing to the store invalidates the views that it has returned.
  void load_old_run(const Run& run) {
    old_ = run.copied_into(old_bytes_);
    bytes_read_ += old_bytes_.size();
  }

  /// Decides whether the range being rewritten should include another old run, and if so loads it.
  /// It does when a tombstone continues past the current run, when the new run has shrunk too far
  /// to stand alone, or when it has overflowed and the next run has changes too.
  bool extend_range() {
    if (old_.is_last()) return false;
    if (next_tombstone() < old_.high()) {
      load_old_run(reader_.covering(tombstone_->high));  // The runs in between are never read.
      return true;
    }
    const std::size_t size = packer_.builder().size();
    const bool underfull = !packer_.has_split() && size < packer_.builder().capacity() / 3 &&
                           size + old_.high().size() < old_.bytes().size();
    const bool may_overflow_into_next = packer_.has_split() && next_change() != end_of_keys;
    if (!underfull && !may_overflow_into_next) return false;
    try {
      // Nodes that overflow a run move into the next one only if that must be rewritten anyway.
      const Run next = reader_.covering(old_.high());
      if (!underfull && next_change() >= next.high()) return false;
      load_old_run(next);
      return true;
    } catch (const Damage&) {
      return false;  // Damage in a neighbouring run must not fail this write.
    }
  }

  void merge_old_run() {
    for (std::size_t index = 0; index < old_.groups(); ++index) {
      const char* const start = old_.group(index);
      const char* const end = old_.group(index + 1);
      if (start >= end) throw_malformed_run();
      const std::string_view limit = end < old_.end() ? old_.node(end).suffix : old_.high();
      if (next_change() >= limit && packer_.builder().copy_group({start, end})) continue;
      packer_.builder().expect_group();
      for (const char* at = start; at < end;) at = merge_node(old_.node(at));
      put_all_below(limit);
      skip_tombstones_below(limit);
    }
    put_all_below(old_.high());
    skip_tombstones_below(old_.high());
  }

  /// Writes the puts that precede an old node, and then keeps, replaces or drops that node. Returns
  /// the address of the next node.
  const char* merge_node(const PackedNode& node) {
    old_key_.decode(node);
    const std::string_view key = old_key_.view();
    put_all_below(key);
    skip_tombstones_below(key);
    if (detail::same_bytes(next_put(), key)) {
      if (put_.done()) throw_malformed_run();  // A stored node has the key end_of_keys.
      if (node.is_long()) entries_.erase(table_, value_key(key));
      put_one();
    } else if (tombstone_ == tombstones_end_ || key < tombstone_->low) {
      packer_.add(key, node.value_size, node.payload);
    }
    return node.end();
  }

  void skip_tombstones_below(std::string_view key) {
    while (tombstone_ != tombstones_end_ && tombstone_->high <= key) ++tombstone_;
  }

  void put_all_below(std::string_view limit) {
    std::string_view last;
    while (!put_.done() && detail::less(put_.key(), limit)) last = put_one();
    if (last.empty()) return;
    // If the new key is the last one with its prefix, like ^log(9) before ^name, more keys are
    // likely to be appended after it.
    const bool last_with_prefix =
        packer_.builder().last_shared() > detail::common_prefix(last, limit);
    packer_.expect_appends_after(last_with_prefix ? last : "");
  }

  std::string_view put_one() {
    const std::string_view key = put_.key();
    const std::string_view value = put_.value();
    put_.advance();
    if (value.size() <= max_inline_value) {
      packer_.add(key, value.size(), value);
    } else {
      const std::uint64_t sum = checksum(value.data(), value.size());
      entries_.put(table_, value_key(key), value);
      packer_.add(key, value.size(), {reinterpret_cast<const char*>(&sum), sizeof sum});
    }
    return key;
  }

  Store& entries_;
  Table table_;
  RunReader reader_;
  Packer packer_;
  MemoryTable::Scan put_;
  Patch::Tombstones::const_iterator tombstone_;
  Patch::Tombstones::const_iterator tombstones_end_;
  Run old_;
  std::string old_bytes_;
  KeyDecoder old_key_;
  std::size_t bytes_read_ = 0;
};

}  // namespace

void begin_table(Store& entries, Table table) {
  Packer packer{entries, table};
  packer.start("");
  packer.finish(end_of_keys);
}

std::size_t merge(const Patch& patch, Store& entries, Table table, std::string_view database) {
  return Merge{patch, entries, table, database}.run();
}

}  // namespace caret::storage::runs
