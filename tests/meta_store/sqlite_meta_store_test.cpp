#include "nodes/adapters/sqlite/sqlite_meta_store.h"

#include <sys/resource.h>

#include <csignal>
#include <fstream>

#include "nodes/adapters/sqlite/connection.h"
#include "tests/meta_store/meta_store_contract.h"
#include "tests/support/manual_loop.h"
#include "tests/support/results.h"
#include "tests/support/temp_dir.h"

namespace baton::testing {
namespace {

using Outcome = MetaStore::Outcome;

struct SqliteBackend final : MetaBackend {
  MetaStore& open(const std::string&) override {
    store.reset();
    store = SqliteMetaStore::open(loop, temp.path()).value();
    return *store;
  }
  Instant now(const std::string&) override { return loop.now(); }
  void run_until(const std::function<bool()>& reached) override { loop.run_until(reached); }

  TempDir temp;
  ManualLoop loop;
  std::unique_ptr<MetaStore> store;
};

std::unique_ptr<MetaBackend> on_sqlite() { return std::make_unique<SqliteBackend>(); }

INSTANTIATE_TEST_SUITE_P(Embedded, MetaStoreContract, ::testing::Values(&on_sqlite),
                         [](const auto&) { return "Sqlite"; });

// While it lives no file of this process can be written, which needs no root as a small disk would.
class NoRoom {
 public:
  NoRoom() : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    BATON_CHECK(getrlimit(RLIMIT_FSIZE, &before_) == 0);
    const rlimit none{.rlim_cur = kLockFileBytes, .rlim_max = before_.rlim_max};
    BATON_CHECK(setrlimit(RLIMIT_FSIZE, &none) == 0);
  }
  ~NoRoom() {
    setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  static constexpr rlim_t kLockFileBytes = 16;

  sighandler_t handler_;
  rlimit before_{};
};

class SqliteMetaStoreTest : public ::testing::Test {
 protected:
  auto open() { return SqliteMetaStore::open(loop_, temp_.path()); }
  std::filesystem::path file() const { return temp_.path() / SqliteMetaStore::kFileName; }
  sqlite::Connection connect() const { return sqlite::Connection::open(file()).value(); }

  std::unique_ptr<SqliteMetaStore> open_in_office() {
    auto store = open().value();
    EXPECT_TRUE(ok(loop_.await([&](Done<> done) { store->campaign(std::move(done)); })));
    return store;
  }
  Result<Outcome> commit(MetaStore& store, const std::vector<MetaStore::Change>& changes) {
    return loop_.await<Outcome>([&](auto done) { store.commit(changes, done); });
  }

  TempDir temp_;
  ManualLoop loop_;
};

TEST_F(SqliteMetaStoreTest, ADirectoryServesOneMetasrv) {
  const auto first = open();
  ASSERT_TRUE(ok(first));
  EXPECT_TRUE(fails(open(), Code::kBusy, "is in use by process"));
}

TEST_F(SqliteMetaStoreTest, VersionOneHasThisSchema) {
  ASSERT_TRUE(ok(open()));
  auto connection = connect();
  std::string text;
  const auto collect = [&](const sqlite::Row& row) { text += row.bytes(0) + "\n"; };
  for (const char* query : {"PRAGMA user_version", "PRAGMA journal_mode",
                            "SELECT sql FROM sqlite_schema WHERE type = 'table' ORDER BY name"}) {
    ASSERT_TRUE(ok(connection.run(query, {}, collect)));
  }
  EXPECT_EQ(
      text,
      "1\nwal\n"
      "CREATE TABLE items (key BLOB PRIMARY KEY NOT NULL, value BLOB NOT NULL, version INTEGER NOT NULL)\n"
      "CREATE TABLE office (term INTEGER NOT NULL)\n");
}

TEST_F(SqliteMetaStoreTest, AnyOtherFileIsRefused) {
  ASSERT_TRUE(ok(connect().run("CREATE TABLE theirs (a)")));
  EXPECT_TRUE(fails(open(), Code::kDamaged, "is not Baton's metadata"));
  ASSERT_TRUE(ok(connect().run("PRAGMA user_version = 2")));
  EXPECT_TRUE(fails(open(), Code::kDamaged, "schema version 2"));
  std::ofstream(file()) << std::string(4096, 'x');
  EXPECT_TRUE(fails(open(), Code::kDamaged, "not a database"));
}

TEST_F(SqliteMetaStoreTest, ACommitQueuedBehindACampaignIsDeposed) {
  const auto store = open_in_office();
  store->campaign([](const Status&) {});
  EXPECT_EQ(commit(*store, {{"a", "1"}}), Outcome::kDeposed);
  EXPECT_EQ(commit(*store, {{"a", "1"}}), Outcome::kCommitted);
}

TEST_F(SqliteMetaStoreTest, AFailedTransactionLeavesNothingAndTheNextCommits) {
  const auto store = open_in_office();
  ASSERT_TRUE(
      ok(connect().run("CREATE TRIGGER t BEFORE INSERT ON items WHEN length(new.key) = 3 "
                       "BEGIN SELECT raise(ABORT, 'injected'); END")));
  EXPECT_TRUE(fails(commit(*store, {{"a", "1"}, {"bad", "1"}}), Code::kUnavailable, "injected"));
  EXPECT_EQ(connect().integer("SELECT count(*) FROM items"), 0);
  EXPECT_EQ(commit(*store, {{"a", "1", Version{}}}), Outcome::kCommitted);
}

TEST_F(SqliteMetaStoreTest, CommitsGoOnInTheSameTermOnceTheDiskHasRoom) {
  auto store = open_in_office();
  EXPECT_EQ(commit(*store, {{"before", "1"}}), Outcome::kCommitted);
  std::optional<NoRoom> full(std::in_place);
  const auto refused = commit(*store, {{"during", "1"}});
  full.reset();
  EXPECT_TRUE(fails(refused, Code::kUnavailable, SqliteMetaStore::kFileName));
  EXPECT_EQ(commit(*store, {{"after", "1"}}), Outcome::kCommitted);
  store.reset();
  EXPECT_EQ(connect().integer("SELECT count(*) FROM items"), 2);
  EXPECT_EQ(connect().integer("SELECT count(*) FROM items WHERE key = ?", {"during"}), 0);
}

TEST_F(SqliteMetaStoreTest, ItOpensOnAFullDiskAndServesOnceThereIsRoom) {
  EXPECT_EQ(commit(*open_in_office(), {{"a", "1"}}), Outcome::kCommitted);
  std::optional<NoRoom> full(std::in_place);
  const auto store = open();
  const auto campaign = [&] {
    return loop_.await([&](Done<> done) { (*store)->campaign(std::move(done)); });
  };
  const Status refused = store ? campaign() : Status();
  full.reset();
  ASSERT_TRUE(ok(store));
  EXPECT_TRUE(fails(refused, Code::kUnavailable, SqliteMetaStore::kFileName));
  ASSERT_TRUE(ok(campaign()));
  EXPECT_EQ(commit(**store, {{"a", "2", Version{1}}}), Outcome::kCommitted);
}

TEST_F(SqliteMetaStoreTest, ClosingFinishesWaitingCommitsWithoutCallingBack) {
  open_in_office()->commit({{"a", "1"}}, [](const Result<Outcome>&) { ADD_FAILURE(); });
  loop_.advance({});
  EXPECT_EQ(connect().integer("SELECT count(*) FROM items"), 1);
}

}  // namespace
}  // namespace baton::testing
