// The MetaStore port on a SQLite file. One metasrv owns the directory, so its office never ends.
//
// Call it on its loop. Calls take effect in order on a worker thread, and those that are waiting share one
// synced transaction, and fail with it. Only damage to the file fails the later calls too.
// Destroying it finishes the waiting calls and cancels their callbacks.
#pragma once

#include <filesystem>
#include <memory>
#include <mutex>

#include "nodes/adapters/posix/directory_lock.h"
#include "nodes/base/lifetime.h"
#include "nodes/base/worker_pool.h"
#include "nodes/ports/meta_store.h"

namespace baton {

namespace sqlite {
class MetaTables;
}

class SqliteMetaStore final : public MetaStore {
 public:
  static constexpr const char* kFileName = "meta.db";
  static constexpr std::size_t kMaxWaitingCalls = 65536;  // One more gets kBusy.

  // Creates the directory and takes its DirectoryLock. On a full disk it opens, and its calls fail until
  // there is room.
  static Result<std::unique_ptr<SqliteMetaStore>> open(Loop& loop, const std::filesystem::path& directory);
  ~SqliteMetaStore() override;

  void campaign(Done<> done) override;
  Instant office_until() const override { return term_ == 0 ? Instant() : Instant::max(); }
  void load(Done<std::vector<Item>> done) override;
  void get(std::string key, Done<Item> done) override;
  void commit(std::vector<Change> changes, Done<Outcome> done) override;

 private:
  struct Call {
    std::function<Status()> run;                // On the worker, inside the transaction.
    std::function<void(const Status&)> finish;  // On the loop, with the transaction's outcome.
  };

  SqliteMetaStore(Loop& loop, DirectoryLock lock, std::filesystem::path file,
                  std::unique_ptr<sqlite::MetaTables> tables);

  template <class T, class Work>
  void submit(Work work, Done<T> done);
  void run_waiting();
  Status run_together(const std::vector<Call>& calls);

  Loop& loop_;
  std::int64_t term_ = 0;
  DirectoryLock lock_;

  // The worker's.
  std::filesystem::path file_;
  std::unique_ptr<sqlite::MetaTables> tables_;  // None until the disk has let the file be opened.
  Status intact_;

  std::mutex mutex_;
  std::vector<Call> waiting_;

  Lifetime lifetime_;
  WorkerPool worker_{1};  // Last, so that it ends while the rest is whole.
};

}  // namespace baton
