// The Log contract on etcd and on PostgreSQL, and what else both of them promise.
#include <atomic>
#include <csignal>
#include <future>

#include "nodes/base/limits.h"
#include "nodes/local/waiting.h"
#include "tests/backends/stored_backend.h"
#include "tests/logservice/log_contract.h"
#include "tests/servers/etcd.h"
#include "tests/servers/postgres.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::Values;

constexpr RegionId kRegion = region_id(1024, 0);

template <class Server, class Backend>
std::unique_ptr<Backend> start() {
  return std::make_unique<StoredBackend>(std::make_unique<Server>());
}

const auto kName = [](const auto& info) { return info.index == 0 ? "Etcd" : "Postgres"; };

INSTANTIATE_TEST_SUITE_P(On, LogContract, Values(&start<Etcd, LogBackend>, &start<Postgres, LogBackend>),
                         kName);

// Its notifications are all lost.
class Deaf final : public LogStorage {
 public:
  explicit Deaf(std::unique_ptr<LogStorage> real) : real_(std::move(real)) {}
  std::unique_ptr<LogConnection> connect() override { return std::make_unique<Connection>(real_->connect()); }
  std::string name() const override { return real_->name(); }

 private:
  struct Connection final : LogConnection {
    explicit Connection(std::unique_ptr<LogConnection> wrapped) : real(std::move(wrapped)) {}
    Result<Words> prepare() override { return real->prepare(); }
    Result<std::vector<EntryId>> append(const std::vector<Append>& all) override { return real->append(all); }
    Result<std::vector<Bounds>> bounds(const std::vector<RegionId>& all) override {
      return real->bounds(all);
    }
    Result<Page> read(RegionId region, EntryId from, std::size_t count) override {
      return real->read(region, from, count);
    }
    Status trim(RegionId region, EntryId checkpoint, EntryId through) override {
      return real->trim(region, checkpoint, through);
    }
    Status drop(RegionId region) override { return real->drop(region); }
    Error listen(const OnChange&) override {
      return real->listen([](RegionId) {});
    }
    void interrupt() override { real->interrupt(); }

    std::unique_ptr<LogConnection> real;
  };

  std::unique_ptr<LogStorage> real_;
};

class StoredLog : public ::testing::TestWithParam<std::unique_ptr<StoredBackend> (*)()> {
 protected:
  std::unique_ptr<StoredBackend> backend_ = GetParam()();
  Database& database_ = *backend_->database;
  Connected direct_{backend_->url()};
};

INSTANTIATE_TEST_SUITE_P(On, StoredLog, Values(&start<Etcd, StoredBackend>, &start<Postgres, StoredBackend>),
                         kName);

TEST_P(StoredLog, EachRegionOfABatchIsNotified) {
  const Connected listener(backend_->url());
  std::atomic<std::int64_t> heard = 0;
  auto listening = std::async(std::launch::async, [&] {
    return listener->listen([&](RegionId region) { heard |= region.value - kRegion.value; });
  });
  // Again and again, since nothing tells when it has begun to listen.
  EXPECT_TRUE(ok(await("notifications", [&] {
    return direct_->append({{kRegion + 1, std::nullopt, "a"}, {kRegion + 2, std::nullopt, "b"}})
        .map([&](const auto&) { return heard == 3; });
  })));
  listener->interrupt();
  EXPECT_EQ(listening.get().code, Code::kUnavailable);
}

TEST_P(StoredLog, ATailSurvivesLostNotifications) {
  LogClient writer(*backend_);
  backend_->wrap = [](auto real) { return std::make_unique<Deaf>(std::move(real)); };
  LogClient reader(*backend_);
  const auto tail = reader.follow(kRegion, 1);
  Words written;
  for (const char* entry : {"a", "b", "c"}) {
    writer.fill(kRegion, {written.emplace_back(entry)});
    EXPECT_EQ(reader.wait(*tail, written.size()), written);
  }
  must(writer.drop(kRegion));
  reader.wait(*tail, 4);
  EXPECT_TRUE(fails(tail->status, Code::kRegionNotFound));
}

TEST_P(StoredLog, AnAppendThatIsHeldUpStaysBehindAFenceAndItsTrim) {
  LogClient stale(*backend_);
  LogClient successor(*backend_);
  EXPECT_EQ(stale.append(kRegion, 0, "a"), true);
  backend_->hold_requests();
  EXPECT_TRUE(fails(stale.append(kRegion, 1, "late"), Code::kUnavailable, backend_->proxy.address()));
  successor.fill(kRegion, {"fence", "checkpoint"});
  must(successor.trim(kRegion, 3, 2));
  backend_->release();
  EXPECT_EQ(successor.read(kRegion, 3), Words{"checkpoint"});
}

TEST_P(StoredLog, AnAppendThatIsLostOnItsWayIsNotSentAgain) {
  const Connected client(database_.url_at(backend_->proxy.address(), "log"));
  EXPECT_EQ(client.add(kRegion, "a"), 1);
  backend_->hold_requests();
  EXPECT_TRUE(fails(client.add(kRegion, "lost"), Code::kUnavailable));
  backend_->proxy.cut();
  backend_->release();
  EXPECT_EQ(client.add(kRegion, "b"), 2);
}

TEST_P(StoredLog, AFrozenServerEndsEachCallAndIsNamed) {
  const Connected listener(backend_->url());
  const Connected newcomer(backend_->url());
  must(direct_.last(kRegion));
  must(listener.last(kRegion));
  database_.signal(SIGSTOP);
  auto listening = std::async(std::launch::async, [&] { return listener->listen([](RegionId) {}); });
  auto preparing = std::async(std::launch::async, [&] { return newcomer->prepare(); });
  EXPECT_TRUE(fails(direct_.last(kRegion), Code::kUnavailable, database_.address()));
  EXPECT_TRUE(fails(preparing.get(), Code::kUnavailable, database_.address()));
  EXPECT_THAT(listening.get().message, HasSubstr(database_.address()));
  database_.signal(SIGCONT);
  EXPECT_EQ(direct_.add(kRegion, "a"), 1);
}

TEST_P(StoredLog, AnInterruptEndsTheCallInProgressAndEveryLaterOne) {
  must(direct_.last(kRegion));
  database_.signal(SIGSTOP);
  auto call = std::async(std::launch::async, [&] { return direct_.last(kRegion); });
  call.wait_for(std::chrono::milliseconds(50));
  direct_->interrupt();
  const auto ended = call.get();
  ASSERT_TRUE(fails(ended, Code::kUnavailable));
  EXPECT_THAT(ended.error().message, Not(HasSubstr("no answer")));
  database_.signal(SIGCONT);
  EXPECT_TRUE(fails(direct_.add(kRegion, "a"), Code::kUnavailable));
  EXPECT_EQ(Connected(backend_->url()).last(kRegion), 0);
}

TEST_P(StoredLog, AServerThatIsDownIsNamedWithTheCause) {
  database_.kill();
  for (const std::string& text : {database_.address(), std::string("onnection refused")})
    EXPECT_TRUE(fails(direct_->prepare(), Code::kUnavailable, text));
  database_.start();
  EXPECT_TRUE(ok(direct_->prepare()));
}

TEST_P(StoredLog, ManyNodesPrepareAtOnceAndLogsShareAServer) {
  std::vector<std::future<Result<Words>>> nodes(8);
  for (auto& node : nodes) node = std::async(std::launch::async, prepare_log, database_.url("other"));
  for (auto& node : nodes) EXPECT_TRUE(ok(node.get()));
  EXPECT_EQ(direct_.add(kRegion, "ours"), 1);
  EXPECT_EQ(Connected(database_.url("other")).add(kRegion, "theirs"), 1);
  EXPECT_EQ(must(direct_->read(kRegion, {1}, 9)).entries, Words{"ours"});
}

TEST_P(StoredLog, APageIsBoundedByItsCountAndItsBytes) {
  for (int i = 0; i < 12; ++i) must(direct_.add(kRegion, std::string(limits::kMiB, 'x')));
  EXPECT_EQ(must(direct_->read(kRegion, {1}, 2)).entries.size(), 2);
  EXPECT_EQ(must(direct_->read(kRegion, {1}, 100)).entries.size(), 4);
}

TEST_P(StoredLog, ALargeEntryIsLeftToAConnectionOfItsOwn) {
  const Words written{"before", std::string(limits::kLargeBytes + 1, 'x'), "after"};
  LogClient client(*backend_);
  client.fill(kRegion, written);
  EXPECT_EQ(must(direct_->read_small(kRegion, {1}, 9)).entries.size(), 1);
  const LogConnection::Page page = must(direct_->read_small(kRegion, {2}, 9));
  EXPECT_EQ(page.entries.size(), 0);
  EXPECT_EQ(page.bounds.last.value, 3);
  EXPECT_TRUE(client.read(kRegion, 1) == written);
}

TEST_P(StoredLog, TrimmingAndDroppingFreeSpace) {
  constexpr std::int64_t kEntries = 128;
  constexpr std::int64_t kBytesPerRegion = 4 << 20;
  const std::int64_t empty = database_.bytes_in_use();
  const std::string entry(kBytesPerRegion / kEntries, 'x');
  for (std::int64_t after = 0; after < kEntries; ++after)
    must(direct_->append({{kRegion, EntryId{after}, entry}, {kRegion + 1, EntryId{after}, entry}}));
  // etcd counts a page as free only after a later write.
  const auto await_growth = [&](const auto& is_expected) {
    const auto check = [&]() -> Result<bool> {
      BATON_TRY(direct_->tidy());
      BATON_TRY(direct_.add(kRegion + 2, "tick"));
      return is_expected(database_.bytes_in_use() - empty);
    };
    return await("the space", check, std::chrono::milliseconds(200));
  };
  must(await_growth([](std::int64_t bytes) { return bytes > kBytesPerRegion * 3 / 2; }));
  must(direct_->trim(kRegion, {must(direct_.add(kRegion, "checkpoint"))}, {kEntries}));
  must(direct_->drop(kRegion + 1));
  EXPECT_TRUE(ok(await_growth([](std::int64_t bytes) { return bytes < kBytesPerRegion / 8; })));
}

}  // namespace
}  // namespace baton::testing
