#include "storage/lmdb/engine.hpp"

#include <pthread.h>
#include <sys/stat.h>

#include <caret/error.hpp>
#include <cerrno>
#include <cstdlib>
#include <map>
#include <thread>

#include "storage/core/group_commit.hpp"
#include "storage/lmdb/backup.hpp"
#include "storage/lmdb/pages/survey.hpp"
#include "storage/lmdb/snapshot.hpp"
#include "storage/lmdb/status.hpp"
#include "storage/lmdb/writer.hpp"
#include "storage/locks/host_locks.hpp"

namespace caret::storage::lmdb {
namespace {

/// A writer killed in the last step of a commit leaves it durable, yet hidden from readers until
/// the next write begins. Whoever inherits its locks would read old values and then overwrite new
/// ones.
void reveal_last_commit(Environment& environment) {
  if (!environment.file()->writable() || !environment.registers_readers() ||
      is_writing(environment)) {
    return;
  }
  MDB_envinfo durable{};
  mdb_env_info(environment.get(), &durable);
  const std::size_t visible = mdb_txn_id(environment.begin_read().get());
  if (visible < durable.me_last_txnid) environment.begin_write();
}

class FileEngine final : public Engine, public std::enable_shared_from_this<FileEngine> {
 public:
  explicit FileEngine(std::unique_ptr<File> file) : environment_{std::move(file)} {}

  std::unique_ptr<Connection> connect() override { return std::make_unique<FileConnection>(*this); }
  [[nodiscard]] bool single_writer() const noexcept override { return true; }
  [[nodiscard]] bool writing_on_this_thread() const noexcept override {
    return is_writing(environment_);
  }
  void backup(const std::filesystem::path& to, const BackupOptions& options) override {
    lmdb::backup(environment_, to, options);
  }
  Space space() override {
    Snapshot snapshot{environment_};
    snapshot.acquire(false);
    return snapshot.space();
  }
  std::vector<LockState> locks() override { return locks_.list(); }

  [[nodiscard]] Environment& environment() noexcept { return environment_; }

 private:
  class FileConnection final : public Connection {
   public:
    explicit FileConnection(FileEngine& engine) : engine_{engine} {}
    std::unique_ptr<Reader> reader() override {
      return std::make_unique<Snapshot>(engine_.environment_);
    }
    std::unique_ptr<Transaction> begin() override {
      refuse_second_writer(engine_);
      return engine_.begin();
    }
    void write(const Write& write) override {
      refuse_second_writer(engine_);
      engine_.commits_.run(write);
    }
    std::unique_ptr<Locker> locker() override { return engine_.locks_.join(); }

   private:
    FileEngine& engine_;
  };

  /// A transaction shares the engine, since its thread may have to end it after all else is gone.
  std::unique_ptr<Transaction> begin() {
    return begin_transaction({shared_from_this(), &environment_});
  }

  Environment environment_;
  locks::HostLocks locks_{environment_.file()->handle(), environment_.path(),
                          [this] { reveal_last_commit(environment_); }};
  GroupCommit commits_{[this] { return begin(); }};
};

/// The files that this process has open.
class Registry {
 public:
  static Registry& instance() {
    // Never destroyed: static Databases may outlive it.
    static auto* const registry = new Registry;
    return *registry;
  }

  std::shared_ptr<FileEngine> open(std::unique_ptr<File> file) {
    while (true) {
      std::unique_lock guard{mutex_};
      const auto known = engines_.find(file->id());
      if (known == engines_.end()) return open_new(std::move(file));
      if (auto engine = known->second.lock()) return engine;
      guard.unlock();  // Another thread is about to close it.
      std::this_thread::yield();
    }
  }

 private:
  Registry() {
    pthread_atfork([] { instance().mutex_.lock(); }, [] { instance().mutex_.unlock(); },
                   [] {
                     instance().engines_.clear();
                     instance().mutex_.unlock();
                   });
  }

  std::shared_ptr<FileEngine> open_new(std::unique_ptr<File> file) {
    std::shared_ptr<FileEngine> engine{new FileEngine{std::move(file)},
                                       [this](FileEngine* last) { close(last); }};
    engines_[engine->environment().file()->id()] = engine;
    return engine;
  }

  void close(FileEngine* engine) {
    if (engine->environment().origin().inherited()) return;
    const std::lock_guard guard{mutex_};
    engines_.erase(engine->environment().file()->id());
    delete engine;
  }

  std::mutex mutex_;
  std::map<os::FileId, std::weak_ptr<FileEngine>> engines_;
};

std::shared_ptr<FileEngine> open_existing(const std::filesystem::path& path) {
  // The file comes first: it may have to wait, and fork() must take the Registry's mutex before
  // the descriptors', which it does if the descriptors' is the older.
  auto file = std::make_unique<File>(path);
  pages::vet(file->handle());
  return Registry::instance().open(std::move(file));
}

bool is_missing(const std::filesystem::path& path) {
  os::FileStatus status{};
  return lstat(path.c_str(), &status) != 0 && errno == ENOENT;
}

void create(const std::filesystem::path& path, const Options& options,
            const Initializer& initialize) {
  os::Draft draft{path};
  require_local(draft.descriptor());
  {
    const auto transaction =
        begin_first_transaction(std::make_shared<Environment>(draft, options.format));
    initialize(*transaction);
    transaction->commit();
  }
  draft.descriptor().set_mode(static_cast<mode_t>(options.permissions));
  // If another process gets there first, its database is as good as ours.
  static_cast<void>(draft.publish());
}

}  // namespace

std::shared_ptr<Engine> open(const std::filesystem::path& path, const Options& options,
                             const Initializer& initialize) {
  const bool may_create = options.create && !options.read_only && !path.empty();
  while (true) {
    if (may_create && is_missing(path)) create(path, options, initialize);
    try {
      return open_existing(path);
    } catch (const Error& error) {
      // Its maker may have removed it again.
      if (!may_create || error.code() != Errc::not_found || !is_missing(path)) throw;
    }
  }
}

int verify(const std::filesystem::path& path, const Inspector& inspect, Findings& findings) {
  const std::shared_ptr<FileEngine> engine = open_existing(path);
  Snapshot snapshot{engine->environment()};
  snapshot.acquire(false);
  snapshot.verify(inspect, findings);
  return engine->environment().format();
}

std::shared_ptr<const pages::Meta> hold_newest(const std::filesystem::path& path) {
  struct Held {
    std::shared_ptr<FileEngine> engine;
    ReadBar bar{engine->environment()};
    Txn txn{};
    pages::Meta meta = engine->environment().hold_newest(txn)->meta();
  };
  const std::shared_ptr<Held> held{new Held{open_existing(path)}};
  return {held, &held->meta};
}

std::shared_ptr<Engine> open_temporary(const Initializer& initialize) {
  const char* chosen = secure_getenv("TMPDIR");
  const std::string parent = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  std::string folder = parent + "/caret-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) fail(errno, parent);
  const auto remove = [](const std::string* path) {
    std::error_code ignored;
    std::filesystem::remove_all(*path, ignored);
  };
  const std::unique_ptr<std::string, decltype(remove)> removal{&folder, remove};
  return open(folder + "/temporary.caret", {}, initialize);
}

}  // namespace caret::storage::lmdb
