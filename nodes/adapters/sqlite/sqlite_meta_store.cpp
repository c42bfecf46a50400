#include "nodes/adapters/sqlite/sqlite_meta_store.h"

#include "nodes/adapters/sqlite/meta_tables.h"

namespace baton {

Result<std::unique_ptr<SqliteMetaStore>> SqliteMetaStore::open(Loop& loop,
                                                               const std::filesystem::path& directory) {
  auto lock = DirectoryLock::acquire(directory);
  BATON_TRY(lock);
  auto tables = sqlite::MetaTables::open(directory / kFileName);
  BATON_TRY(tables);
  return std::unique_ptr<SqliteMetaStore>(new SqliteMetaStore(loop, std::move(*lock), std::move(*tables)));
}

SqliteMetaStore::SqliteMetaStore(Loop& loop, DirectoryLock lock, std::unique_ptr<sqlite::MetaTables> tables)
    : loop_(loop), lock_(std::move(lock)), tables_(std::move(tables)) {}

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
  if (health_) {
    health_ = run_together(calls).map_error([](Error error) {
      error.message += "; mend the cause and restart the metasrv";
      return error;
    });
  }
  loop_.post([calls = std::move(calls), outcome = health_] {
    for (const Call& call : calls) call.finish(outcome);
  });
}

Status SqliteMetaStore::run_together(const std::vector<Call>& calls) {
  return tables_->transact([&]() -> Status {
    for (const Call& call : calls) BATON_TRY(call.run());
    return {};
  });
}

}  // namespace baton
