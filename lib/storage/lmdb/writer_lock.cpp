#include "storage/lmdb/writer_lock.hpp"

#include <algorithm>
#include <map>
#include <thread>

#include "system/process.hpp"

namespace caret::storage::lmdb {
namespace {

using namespace std::chrono_literals;
using Role = Activity::Role;

std::vector<Activity> writers(Environment& environment) {
  LockFile* const lock_file = environment.lock_file();
  if (lock_file == nullptr) return {};
  std::vector<Activity> all = lock_file->locks().writers();
  const pid_t thread = lock_file->readers().writer_mutex_holder();
  const std::int64_t process = thread != 0 ? os::process_of(thread) : 0;
  if (process == 0 || std::ranges::count(all, process, &Activity::process) > 0) return all;
  // LMDB's mutex is held by a program that does not use the lock table, so all others are waiting.
  for (Activity& other : all) other.role = Role::waiting;
  all.insert(all.begin(), {.role = Role::writing, .process = process});
  return all;
}

/// Returns the oldest commit that each process is reading, keyed by process ID.
std::map<std::int64_t, std::uint64_t> snapshots(Environment& environment) {
  std::map<std::int64_t, std::uint64_t> oldest;
  const auto note = [&](std::int64_t process, std::uint64_t commit) {
    std::uint64_t& known = oldest.try_emplace(process, commit).first->second;
    known = std::min(known, commit);
  };
  for (const File::Pin& pin : environment.file()->pins()) note(pin.process, pin.commit);
  if (environment.lock_file() == nullptr) return oldest;
  environment.free_dead_readers();
  for (const ReaderTable::Slot& slot : environment.lock_file()->readers().slots()) {
    const pid_t process = slot.process;
    const std::uint64_t commit = slot.commit;
    if (process != 0 && commit != ReaderTable::Slot::idle &&
        slot.thread != ReaderTable::Slot::read_only_marker) {
      note(process, commit);
    }
  }
  return oldest;
}

}  // namespace

WriterLock::WriterLock(Environment& environment, Wait& wait) : environment_{environment} {
  environment.require_writable();
  File& file = *environment.file();
  LockFile& lock_file = *environment.lock_file();
  const auto time_left = [&] {
    return wait.next_sleep([&] { return blocking_activity(environment); });
  };
  const auto pause = [&] {
    std::this_thread::sleep_for(std::min<Wait::Clock::duration>(time_left(), 500us));
  };
  // Release 1.0 can write a file in format 1. It queues at the turnstile, not in the lock table.
  if (environment.format() == 1) turnstile_.emplace(file);
  claim_.emplace(lock_file.locks(), time_left);
  while (turnstile_ && !turnstile_->try_enter()) {
    // Release the claim, or it would block all writers if this process were stopped while waiting.
    claim_.reset();
    do pause();
    while (turnstile_->busy());
    claim_.emplace(lock_file.locks(), time_left);
  }
  // A program that does not use the lock table may still hold LMDB's own mutex.
  while (lock_file.readers().writer_mutex_holder() != 0) pause();
  file.require_in_place();
  lock_file.update_permissions();
  // Clean up after a previous writer that failed or was killed.
  environment.publish_newest_commit();
  environment.trim();
}

void WriterLock::took_lmdb_mutex() noexcept {
  if (turnstile_) turnstile_->leave();
}

bool WriterLock::contended() const {
  return environment_.locks().writers_waiting() || (turnstile_ && turnstile_->busy());
}

Activity blocking_activity(Environment& environment) {
  const std::vector<Activity> all = writers(environment);
  if (!all.empty() && all.front().role == Role::writing) return all.front();
  if (environment.format() == 1 && format_1::Turnstile{*environment.file()}.busy()) {
    const std::vector<File::Pin> pins = environment.file()->pins();
    return {.role = Role::reading, .process = pins.empty() ? 0 : pins.front().process};
  }
  return all.empty() ? Activity{} : all.front();
}

std::vector<Activity> activity(Environment& environment) {
  // A single read also takes a snapshot, but only briefly. Report only those that last 20 ms.
  const std::map<std::int64_t, std::uint64_t> before = snapshots(environment);
  if (!before.empty()) std::this_thread::sleep_for(20ms);
  std::vector<Activity> all = writers(environment);
  for (const auto& [process, commit] : snapshots(environment)) {
    const auto earlier = before.find(process);
    if (earlier == before.end() || earlier->second != commit) continue;
    all.push_back({.role = Role::reading,
                   .process = process,
                   .commits_behind = environment.newest_commit() - commit});
  }
  return all;
}

}  // namespace caret::storage::lmdb
