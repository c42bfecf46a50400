#include "nodes/adapters/sqlite/sqlite_meta_store.h"

#include "nodes/adapters/sqlite/meta_tables.h"

namespace baton {

Result<std::unique_ptr<SqliteMetaStore>> SqliteMetaStore::open(Loop& loop,
                                                               const std::filesystem::path& directory) {
  auto lock = DirectoryLock::acquire(directory);
  BATON_TRY(lock);
  const std::filesystem::path file = directory / kFileName;
  auto tables = sqlite::MetaTables::open(file);
  if (!tables && tables.error().code != Code::kBusy) return fail(tables.error());
  return std::unique_ptr<SqliteMetaStore>(
      new SqliteMetaStore(loop, std::move(*lock), file, tables ? std::move(*tables) : nullptr));
}

SqliteMetaStore::SqliteMetaStore(Loop& loop, DirectoryLock lock, std::filesystem::path file,
                                 std::unique_ptr<sqlite::MetaTables> tables)
    : loop_(loop), lock_(std::move(lock)), file_(std::move(file)), tables_(std::move(tables)) {}

SqliteMetaStore::~SqliteMetaStore() = default;

template <class T, class Work>
void SqliteMetaStore::submit(Work work, Done<T> done) {
  const std::lock_guard lock(mutex_);
  if (waiting_.size() >= kMaxWaitingCalls) {
    return loop_.post(lifetime_.guard([done = std::move(done)] {
      done(fail(Code::kBusy, "{} calls are waiting for the metadata store; try again", kMaxWaitingCalls));
    }));
  }
  const auto result = std::make_shared<Result<T>>();
  waiting_.push_back({.run = [result, work = std::move(work)]() -> Status {
                        *result = work();
                        BATON_TRY(*result);
                        return {};
                      },
                      .finish = lifetime_.guard([result, done = std::move(done)](const Status& synced) {
                        done(synced ? std::move(*result) : Result<T>(fail(synced.error())));
                      })});
  if (waiting_.size() == 1) worker_.run([this] { run_waiting(); });
}

void SqliteMetaStore::campaign(Done<> done) {
  submit<std::int64_t>([this] { return tables_->start_term(); },
                       [this, done = std::move(done)](const Result<std::int64_t>& term) {
                         done(term.map([this](std::int64_t won) { term_ = won; }));
                       });
}

void SqliteMetaStore::load(Done<std::vector<Item>> done) {
  submit([this] { return tables_->load(); }, std::move(done));
}

void SqliteMetaStore::get(std::string key, Done<Item> done) {
  submit([this, key = std::move(key)] { return tables_->get(key); }, std::move(done));
}

void SqliteMetaStore::commit(std::vector<Change> changes, Done<Outcome> done) {
  submit([this, term = term_, changes = std::move(changes)] { return tables_->apply(term, changes); },
         std::move(done));
}

void SqliteMetaStore::run_waiting() {
  std::vector<Call> calls;
  {
    const std::lock_guard lock(mutex_);
    calls.swap(waiting_);
  }
  Status outcome = intact_.and_then([&] { return run_together(calls); });
  if (!outcome && outcome.error().code == Code::kBusy) outcome.error().code = Code::kUnavailable;
  if (intact_ && !outcome && outcome.error().code == Code::kDamaged) {
    outcome.error().message += "; mend the cause and restart the metasrv";
    intact_ = outcome;
  }
  loop_.post([calls = std::move(calls), outcome = std::move(outcome)] {
    for (const Call& call : calls) call.finish(outcome);
  });
}

// A failed sync is not retried: SQLite forgets that transaction, and writes the next one over it. The
// connection is kept for that reason, since a new one could take the unsynced pages for committed.
Status SqliteMetaStore::run_together(const std::vector<Call>& calls) {
  if (!tables_) {
    auto opened = sqlite::MetaTables::open(file_);
    BATON_TRY(opened);
    tables_ = std::move(*opened);
  }
  return tables_->transact([&]() -> Status {
    for (const Call& call : calls) BATON_TRY(call.run());
    return {};
  });
}

}  // namespace baton
