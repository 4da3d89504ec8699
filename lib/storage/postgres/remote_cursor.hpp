#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "storage/postgres/page.hpp"

namespace caret::storage::postgres {

class Visit;

/// A cursor on a server's table. It keeps the last few pages that it fetched, and sizes the next by
/// how far it has been moved, so that a lone step reads little and a walk takes few round trips.
class RemoteCursor final : public Cursor {
 public:
  RemoteCursor(Visit& visit, Table table) : visit_{visit}, table_{table} {}

  /// Takes a page that somebody else fetched in the same snapshot.
  void adopt(std::shared_ptr<const Page> page);
  /// Drops the pages, after a change to the table.
  void forget() noexcept;

  bool next() override;
  bool previous() override;
  void confine(std::string_view low, std::string_view high) override;

 private:
  /// A page that the server works on while the one before it is read.
  struct Ahead {
    Request request;
    Reply reply;
  };

  bool lower_bound(std::string_view key) override;
  bool last_below(std::string_view key) override;
  bool locate(std::string_view key) override;
  bool stand(std::size_t row);
  template <class Fits>
  bool turn_to(Fits fits);
  void fetch(std::string_view edge, bool forward);
  [[nodiscard]] Request request(std::string_view edge, bool forward, std::size_t rows) const;
  [[nodiscard]] const Page& page() const { return *pages_.back(); }

  Visit& visit_;
  Table table_;
  std::string low_;
  std::string high_{end_of_keys};
  bool walking_ = false;  // It serves a range, which is likely to be read to its end.
  std::vector<std::shared_ptr<const Page>> pages_;  // The latest used is last.
  std::size_t row_ = 0;
  std::size_t moves_ = 0;  // Since the last fetch.
  std::optional<Ahead> ahead_;
  std::shared_ptr<const Page> long_value_;
};

}  // namespace caret::storage::postgres
