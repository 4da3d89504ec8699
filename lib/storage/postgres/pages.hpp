#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "storage/postgres/page.hpp"

namespace caret::storage::postgres {

class Visit;

/// The last few pages of one table that a Visit has fetched, which all its cursors share. The next
/// is sized by how far they have moved, so that a lone step reads little and a loop takes few round
/// trips.
class Pages {
 public:
  using Held = std::shared_ptr<const Page>;

  Pages(Visit& visit, Table table) : visit_{visit}, table_{table} {}

  /// Takes a page that somebody else fetched in the same snapshot.
  void adopt(Held page);
  /// After a change to the table.
  void forget() noexcept;
  void note_moves(std::size_t rows) noexcept { moves_ += rows; }

  /// One with the keys from `edge` on, or those just below it. `walking` expects many to be read.
  Held beside(std::string_view edge, bool forward, bool walking);
  Held with(std::string_view key);
  /// For a value that was too long to come with its page.
  Held only(std::string_view key);

 private:
  /// A page that the server works on while the one before it is read.
  struct Ahead {
    Request request;
    Reply reply;
  };

  Held known(std::string_view edge, bool forward);
  Held fetch(std::string_view edge, bool forward, std::size_t least);

  Visit& visit_;
  Table table_;
  std::vector<Held> pages_;  // The latest used is last.
  std::size_t moves_ = 0;    // Since the last fetch.
  std::optional<Ahead> ahead_;
  Held long_value_;  // The last that only() gave.
};

class RemoteCursor final : public Cursor {
 public:
  explicit RemoteCursor(Pages& pages) : pages_{pages} {}

  bool next() override;
  bool previous() override;
  void confine(std::string_view low, std::string_view high) override;
  /// The same, without expecting a walk.
  void bound(std::string_view low, std::string_view high);

 private:
  bool lower_bound(std::string_view key) override;
  bool last_below(std::string_view key) override;
  bool locate(std::string_view key) override;
  std::string_view fetch_value() override;
  bool stand(Pages::Held page, std::size_t row);
  bool stand(std::size_t row);

  Pages& pages_;
  std::string low_;
  std::string high_{end_of_keys};
  bool walking_ = false;  // It serves a range, which is likely to be read to its end.
  Pages::Held page_;
  std::size_t row_ = 0;
  Pages::Held long_value_;
};

}  // namespace caret::storage::postgres
