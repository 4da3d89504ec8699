#include "storage/postgres/connection.hpp"

#include "storage/postgres/locker.hpp"
#include "storage/postgres/reader.hpp"
#include "system/back_off.hpp"

namespace caret::storage::postgres {

std::unique_ptr<Reader> RemoteConnection::reader() {
  return std::make_unique<RemoteReader>(pool_, catalog_, cancel_);
}

std::unique_ptr<Transaction> RemoteConnection::begin() {
  const RemoteTransaction::Config config{
      .timeout = timeout_, .keeps_replay_log = true, .async = async_.get()};
  auto transaction = std::make_unique<RemoteTransaction>(session_.lease(), pool_, config);
  try {
    transaction->read_catalog(catalog_);
  } catch (const Error&) {
    session_.report_loss();
    throw;
  }
  return transaction;
}

void RemoteConnection::defer_commits(Connection& partner) {
  if (!async_) async_ = std::make_shared<AsyncCommits>();
  static_cast<RemoteConnection&>(partner).async_ = async_;
}

void RemoteConnection::write_with_retries(const Write& write, std::string_view contended_key,
                                          AsyncCommits* async) {
  const RemoteTransaction::Config config{
      .timeout = timeout_, .contended = contended_key, .async = async};
  for (int attempt = 1;; ++attempt) {
    try {
      const bool assume_catalog = attempt == 1 && catalog_.page;
      return write_once(write, config, assume_catalog);
    } catch (const Error& error) {
      if (error.code() == Errc::disconnected) session_.report_loss();
      if (error.code() != Errc::conflict || attempt == max_attempts) throw;
    }
    os::back_off(attempt);
  }
}

void RemoteConnection::write_once(const Write& write, const RemoteTransaction::Config& config,
                                  bool assume_catalog) {
  RemoteTransaction transaction{session_.lease(), pool_, config};
  if (assume_catalog) {
    transaction.assume_catalog(catalog_);
  } else {
    transaction.read_catalog(catalog_);
  }
  try {
    write(transaction);
  } catch (const Error&) {
    // The error may be due to a stale cached catalog. If so, this throws Errc::conflict instead,
    // and the write is retried.
    transaction.wait_for_queued();
    throw;
  }
  transaction.commit();
}

std::unique_ptr<Locker> RemoteConnection::locker() {
  return std::make_unique<RemoteLocker>(pool_, session_);
}

}  // namespace caret::storage::postgres
