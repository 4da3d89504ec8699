#include "storage/lmdb/engine.hpp"

#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>

#include <caret/error.hpp>
#include <cerrno>
#include <condition_variable>
#include <cstdlib>
#include <map>

#include "base/remedy.hpp"
#include "storage/core/group_commit.hpp"
#include "storage/lmdb/backup.hpp"
#include "storage/lmdb/file_transaction.hpp"
#include "storage/lmdb/format_1.hpp"
#include "storage/lmdb/snapshot.hpp"
#include "storage/lmdb/status.hpp"
#include "storage/lmdb/writer_lock.hpp"
#include "system/process.hpp"

namespace caret::storage::lmdb {
namespace {

class FileEngine final : public Engine {
 public:
  FileEngine(std::unique_ptr<File> file, std::uint64_t max_size)
      : environment_{std::move(file), max_size}, max_size_{max_size} {}

  std::unique_ptr<Connection> connect(WaitPolicy policy) override {
    return std::make_unique<FileConnection>(*this, std::move(policy));
  }
  [[nodiscard]] bool can_conflict() const noexcept override { return false; }
  /// A writer of release 1.0 ignores the writer lock, and could commit between two transactions.
  [[nodiscard]] bool can_chain() const noexcept override { return !shared_with_release_1(); }
  [[nodiscard]] const void* write_scope() const noexcept override { return &environment_; }
  void require_history() const override {
    if (!shared_with_release_1()) return;
    throw RemediableError{Errc::unimplemented, "history needs format 2, and this file has format 1",
                          Remedy::upgrade};
  }
  [[nodiscard]] bool shared_with_release_1() const noexcept override {
    return environment_.format() == 1;
  }
  void backup(const std::filesystem::path& to, const BackupOptions& options,
              std::optional<std::uint64_t> as_of) override {
    lmdb::backup(environment_, to, options, as_of);
  }
  void await_commit(std::uint64_t version, std::chrono::nanoseconds longest) override {
    using namespace std::chrono_literals;
    // A slotless reader has no lock file to wait on, so it polls. Other processes also limit their
    // wait, because a killed writer does not wake them.
    LockFile* const lock_file = environment_.lock_file();
    if (lock_file == nullptr)
      return std::this_thread::sleep_for(std::min<decltype(longest)>(longest, 5ms));
    os::sleep_while(lock_file->readers().visible_commit, version,
                    std::min<decltype(longest)>(longest, 1s));
  }
  Space space() override {
    Snapshot snapshot{environment_};
    snapshot.acquire(/*long_lived=*/false);
    return snapshot.space();
  }
  std::vector<LockState> locks() override { return environment_.locks().locks(); }
  std::vector<Activity> activity() override { return lmdb::activity(environment_); }

  [[nodiscard]] Environment& environment() noexcept { return environment_; }
  [[nodiscard]] std::uint64_t max_size() const noexcept { return max_size_; }

 private:
  class FileConnection final : public Connection {
   public:
    FileConnection(FileEngine& engine, WaitPolicy policy)
        : engine_{engine}, environment_{engine.environment_}, policy_{std::move(policy)} {}

    std::unique_ptr<Reader> reader() override { return std::make_unique<Snapshot>(environment_); }
    std::unique_ptr<Transaction> begin() override {
      reject_second_writer(engine_);
      Wait wait{policy_};
      return begin_transaction(environment_, wait, EndedBy::any_thread);
    }
    void write(const Write& write, std::string_view /*contended_key*/) override {
      reject_second_writer(engine_);
      Wait wait{policy_};
      engine_.commits_.run(write, wait);
    }
    std::unique_ptr<Locker> locker() override {
      locks::LockTable& table = environment_.locks();
      if (engine_.shared_with_release_1()) engine_.lock_reservation_.acquire(*environment_.file());
      return table.make_locker(
          [&environment = environment_] { environment.publish_newest_commit(); }, policy_.cancel);
    }

   private:
    FileEngine& engine_;
    Environment& environment_;
    WaitPolicy policy_;
  };

  Environment environment_;
  std::uint64_t max_size_;
  format_1::LockReservation lock_reservation_;
  GroupCommit commits_{
      [this](Wait& wait) { return begin_transaction(environment_, wait, EndedBy::same_thread); },
      [this] { return blocking_activity(environment_); }};
};

/// The engines of the files that this process has open. The mutex is never held while a file is
/// being opened or closed.
class Registry {
 public:
  static Registry& instance() {
    // It is never destroyed, because static Databases may outlive it.
    static auto* const registry = new Registry;
    return *registry;
  }

  std::shared_ptr<FileEngine> open(std::unique_ptr<File> file, std::uint64_t max_size) {
    const os::FileId id = file->id();
    std::unique_lock guard{mutex_};
    while (!engines_.try_emplace(id).second) {
      if (auto engine = engines_[id].lock()) return engine;
      changed_.wait(guard);  // Another thread is opening or closing it.
    }
    guard.unlock();
    std::unique_ptr<FileEngine> created;
    try {
      created = std::make_unique<FileEngine>(std::move(file), max_size);
    } catch (...) {
      forget(id);
      throw;
    }
    std::shared_ptr<FileEngine> engine{created.release(), [this, id](FileEngine* last) {
                                         if (last->fork_guard().inherited()) return;
                                         delete last;
                                         forget(id);
                                       }};
    guard.lock();
    engines_[id] = engine;
    changed_.notify_all();
    return engine;
  }

 private:
  Registry() {
    const auto before_fork = [] { instance().mutex_.lock(); };
    const auto in_parent = [] { instance().mutex_.unlock(); };
    const auto in_child = [] {
      instance().engines_.clear();
      new (&instance().changed_) std::condition_variable;  // The child has no waiters.
      instance().mutex_.unlock();
    };
    pthread_atfork(before_fork, in_parent, in_child);
  }

  void forget(os::FileId id) {
    const std::lock_guard guard{mutex_};
    engines_.erase(id);
    changed_.notify_all();
  }

  std::mutex mutex_;  // Guards engines_.
  std::condition_variable changed_;
  // An entry is null or expired while its file is being opened or closed.
  std::map<os::FileId, std::weak_ptr<FileEngine>> engines_;
};

std::shared_ptr<FileEngine> open_existing(const std::filesystem::path& path,
                                          const Options& options = {.read_only = true}) {
  auto file = std::make_unique<File>(
      path, options.read_only ? File::OpenMode::shared_read : File::OpenMode::shared);
  validate_before_open(*file);
  std::shared_ptr<FileEngine> engine = Registry::instance().open(std::move(file), options.max_size);
  if (options.max_size != 0 && options.max_size != engine->max_size()) {
    throw Error{Errc::command,
                excerpt(path.native()) + " is already open in this process, with another max_size"};
  }
  if (!options.read_only) engine->environment().prepare_for_writing();
  if (LockFile* const lock_file = engine->environment().lock_file()) {
    if (!options.read_only && engine->environment().file()->writable()) lock_file->keep();
  }
  return engine;
}

bool is_missing(const std::filesystem::path& path) {
  os::FileStatus status{};
  return lstat(path.c_str(), &status) != 0 && errno == ENOENT;
}

void create(const std::filesystem::path& path, const Options& options,
            const Initializer& initialize) {
  os::TempFile temp_file{path};
  require_local(temp_file.descriptor());
  {
    Environment environment{temp_file, options.format};
    const auto transaction = begin_in_temp_file(environment, /*first=*/true);
    initialize(*transaction);
    transaction->commit();
  }
  temp_file.descriptor().set_mode(static_cast<mode_t>(options.permissions));
  // If another process creates the database first, that one is used instead.
  if (temp_file.publish()) unlink(SequenceFile::path_for(path).c_str());
}

}  // namespace

std::shared_ptr<Engine> open(const std::filesystem::path& path, const Options& options,
                             const Initializer& initialize) {
  const bool may_create = options.create && !options.read_only && !path.empty();
  while (true) {
    if (may_create && is_missing(path)) create(path, options, initialize);
    try {
      return open_existing(path, options);
    } catch (const Error& error) {
      // Retry if the process that created the file has removed it again.
      if (!may_create || error.code() != Errc::not_found || !is_missing(path)) throw;
    }
  }
}

int verify(const std::filesystem::path& path, const Inspector& inspect, Findings& findings) {
  const std::shared_ptr<FileEngine> engine = open_existing(path);
  Snapshot snapshot{engine->environment()};
  snapshot.acquire(/*long_lived=*/false);
  snapshot.verify(inspect, findings);
  SequenceFile::verify(engine->environment().path(), findings);
  return engine->environment().format();
}

std::shared_ptr<const pages::Meta> pin_newest(const std::filesystem::path& path) {
  struct PinnedCommit {
    std::shared_ptr<FileEngine> engine;
    SlotlessReaderPin pin{engine->environment()};
    Txn txn{};
    pages::Meta meta = engine->environment().pin_newest(txn)->meta();
  };
  const std::shared_ptr<PinnedCommit> pinned{new PinnedCommit{open_existing(path)}};
  return {pinned, &pinned->meta};
}

std::shared_ptr<Engine> open_temporary(const Initializer& initialize) {
  const char* tmpdir = secure_getenv("TMPDIR");
  const std::string parent = tmpdir != nullptr && *tmpdir != '\0' ? tmpdir : "/tmp";
  std::string folder = parent + "/caret-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) fail(errno, parent);
  const auto remove = [](const std::string* path) {
    std::error_code ignored;
    std::filesystem::remove_all(*path, ignored);
  };
  const std::unique_ptr<std::string, decltype(remove)> removal{&folder, remove};
  const std::string path = folder + "/temporary.caret";
  create(path, {}, initialize);
  const std::shared_ptr<FileEngine> engine = open_existing(path, {});
  engine->environment().file()->mark_unlinked();
  return engine;
}

}  // namespace caret::storage::lmdb
