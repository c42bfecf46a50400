// How a node judges its stores, on a clock that is the test's.
#include <gmock/gmock.h>

#include <fstream>
#include <thread>

#include "nodes/adapters/objects/directory_store.h"
#include "nodes/adapters/objects/give_up.h"
#include "nodes/adapters/watched/watched_stores.h"
#include "nodes/lines/text.h"
#include "nodes/ports/log_spread.h"
#include "tests/support/manual_loop.h"
#include "tests/support/must.h"
#include "tests/support/temp_dir.h"

namespace baton::health {
namespace {

using namespace std::chrono_literals;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using testing::ManualLoop;
using testing::must;

constexpr RegionId kOnFirst{std::int64_t{1024} << 32};
constexpr RegionId kOnSecond{kOnFirst.value + 1};

// Two logs, of which the second does as the test says.
class TwoLogs final : public Log {
 public:
  explicit TwoLogs(Loop& loop) : loop_(loop) {}

  void append(RegionId region, EntryId after, std::string entry, Done<bool> done) override {
    const bool lands = after == EntryId{};
    landed += lands ? 1 : 0;
    answer(region, entry.empty() ? Status() : writes, std::move(done), lands);
  }
  void append_config(RegionId region, std::string /*entry*/, Done<EntryId> done) override {
    ++landed;
    answer(region, {}, std::move(done), EntryId{1});
  }
  void last(RegionId region, Done<EntryId> done) override {
    answer(region, reads, std::move(done), EntryId{});
  }
  void head(RegionId region, Done<LogHead> done) override {
    answer(region, reads, std::move(done), LogHead{});
  }
  std::unique_ptr<Tail> tail(RegionId /*region*/, EntryId /*from*/, TailHandlers /*handlers*/) override {
    return std::make_unique<Tail>();
  }
  void trim(RegionId /*region*/, EntryId /*checkpoint*/, EntryId /*through*/, Done<> done) override {
    done({});
  }
  void drop(RegionId /*region*/, Done<> done) override { done({}); }

  void thaw() {
    frozen = false;
    for (Loop::Task& task : std::exchange(held_, {})) loop_.post(std::move(task));
  }

  Status reads;
  Status writes;  // Of entries that are not empty.
  bool frozen = false;
  int calls = 0;
  int landed = 0;

 private:
  template <class T>
  void answer(RegionId region, const Status& status, Done<T> done, T value) {
    if (log_index(region, 2) == 0) return loop_.post([done, value] { done(value); });
    ++calls;
    Loop::Task task = [status, done, value] { done(status.map([&] { return value; })); };
    frozen ? held_.push_back(std::move(task)) : loop_.post(std::move(task));
  }

  Loop& loop_;
  std::vector<Loop::Task> held_;
};

class WatchedLogs : public ::testing::Test {
 protected:
  std::string trouble(RegionId region = kOnSecond) { return board_.trouble({.log_of = region}); }
  void append(const std::string& entry) {
    log_.append(kOnSecond, {}, entry, [](const Result<bool>&) {});
    loop_.advance(100ms);
  }

  ManualLoop loop_;
  Board board_{"datanode 2"};
  TwoLogs logs_{loop_};
  WatchedLog log_{loop_, board_, logs_, {"a:1", "b:2"}};
};

TEST_F(WatchedLogs, IdleOneCostsAboutACallASecondAndIsNeverWritten) {
  const std::uint64_t version = board_.version();
  loop_.advance(100s);
  EXPECT_GT(logs_.calls, 60);
  EXPECT_LE(logs_.calls, 125);
  EXPECT_EQ(logs_.landed, 0);
  EXPECT_EQ(board_.version(), version);
}

TEST_F(WatchedLogs, IdleOutageIsFoundForItsOwnRegionsAndEndsUnaided) {
  const std::int64_t began_us = loop_.wall_time().time_since_epoch().count();
  logs_.reads = logs_.writes = fail(Code::kUnavailable, "refused");
  loop_.advance(2s);
  EXPECT_EQ(trouble(), "datanode 2 cannot use the log at b:2: refused");
  EXPECT_EQ(trouble(kOnFirst), "");
  const std::int64_t since_us = board_.stores()[1].since_us();
  EXPECT_GT(since_us, began_us);

  logs_.reads = fail(Code::kInvalidArguments, "wrong password");
  loop_.advance(10s);
  EXPECT_THAT(trouble(), HasSubstr("wrong password"));
  EXPECT_EQ(board_.stores()[1].since_us(), since_us);

  logs_.reads = logs_.writes = {};
  loop_.advance(3s);
  EXPECT_EQ(trouble(), "");
  EXPECT_THAT(board_.trouble({.log_of = kOnSecond, .since_us = began_us}),
              HasSubstr("could not use the log"));
  EXPECT_EQ(board_.trouble({.log_of = kOnSecond, .since_us = board_.stores()[1].until_us() + 1}), "");
}

TEST_F(WatchedLogs, FrozenOneIsFoundAndProbesDoNotPileUp) {
  logs_.frozen = true;
  loop_.advance(3s);
  EXPECT_EQ(trouble(), "");
  loop_.advance(2s);
  EXPECT_THAT(trouble(), HasSubstr("has not answered"));
  loop_.advance(100s);
  EXPECT_EQ(logs_.calls, 2);
  logs_.thaw();
  loop_.advance(1s);
  EXPECT_EQ(trouble(), "");
}

TEST_F(WatchedLogs, IdleOneThatRefusesOnlyWritesIsFound) {
  logs_.writes = fail(Code::kUnavailable, "read-only");
  loop_.advance(6s);
  EXPECT_THAT(trouble(), HasSubstr("read-only"));
}

TEST_F(WatchedLogs, FullOneStaysSoThroughTheAppendsThatItStillTakes) {
  logs_.writes = fail(Code::kBusy, "full");
  append("rows");
  loop_.advance(300ms);
  for (int i = 0; i < 100; ++i) {
    append("");
    ASSERT_THAT(trouble(), HasSubstr("full")) << i;
  }
  logs_.writes = {};
  for (int i = 0; i < 30; ++i) append("rows");
  EXPECT_EQ(trouble(), "");
}

TEST_F(WatchedLogs, CallersMistakeIsNoOutage) {
  logs_.writes = fail(Code::kRegionNotFound, "dropped");
  append("rows");
  logs_.writes = {};
  loop_.advance(500ms);
  EXPECT_EQ(trouble(), "");
}

TEST_F(WatchedLogs, AnyErrorFitsInAHeartbeat) {
  std::string error = "a\xff\n";
  while (error.size() < 10'000) error += "\u20ac";
  logs_.reads = fail(Error{Code::kUnavailable, error});
  loop_.advance(2s);
  const std::string& shown = board_.stores()[1].error();
  EXPECT_THAT(shown, ::testing::StartsWith("a\\xff\\n\u20ac"));
  EXPECT_LE(shown.size(), 600);
  EXPECT_EQ(valid_utf8_prefix(shown), shown.size());
}

TEST(StoreNames, HoldNoUserPasswordOrOption) {
  ManualLoop loop;
  Board board("datanode 1");
  TwoLogs logs(loop);
  const WatchedLog log(
      loop, board, logs,
      {"postgresql://me:sesame@db:5432/baton?password=sesame", "s3://KEY:sesame@bucket/p?token=sesame",
       "etcd://me:ses/ame@a:1/p", "etcd://a:1,b:2", "host:4004"});
  std::vector<std::string> names;
  for (const pb::StoreHealth& store : board.stores()) names.push_back(store.name());
  EXPECT_THAT(names, ElementsAre("postgresql://db:5432/baton", "s3://bucket/p", "etcd://", "etcd://a:1,b:2",
                                 "host:4004"));
}

// A directory whose puts can be refused, as on a full disk.
class Fillable final : public ObjectStore {
 public:
  explicit Fillable(const std::filesystem::path& root) : store_(must(DirectoryStore::open(root))) {}

  Status put(const std::string& name, const std::filesystem::path& source) override {
    return full ? fail(Code::kUnavailable, "full") : store_->put(name, source);
  }
  Status read(const std::string& name, std::uint64_t offset, std::span<char> buffer) override {
    return store_->read(name, offset, buffer);
  }
  Result<std::vector<std::string>> list(const std::string& prefix) override { return store_->list(prefix); }
  Status remove(const std::string& name) override { return store_->remove(name); }

  std::atomic<bool> full = false;

 private:
  std::unique_ptr<DirectoryStore> store_;
};

class WatchedObjects : public ::testing::Test {
 protected:
  WatchedObjects() {
    std::ofstream(file_) << "text";
    must(store_.put("cluster/id", file_));
  }

  std::string trouble() { return board_.trouble({.objects = true}); }
  // The probes run on threads, so the clock goes on until they have had their effect.
  void await_trouble(const ::testing::Matcher<std::string>& wanted) {
    const auto deadline = std::chrono::steady_clock::now() + 2min;
    do {
      loop_.advance(250ms);
      std::this_thread::yield();
    } while (!wanted.Matches(trouble()) && std::chrono::steady_clock::now() < deadline);
    ASSERT_THAT(trouble(), wanted);
  }

  testing::TempDir scratch_;
  const std::filesystem::path file_ = scratch_.path() / "file";
  const std::filesystem::path root_ = scratch_.path() / "objects";
  ManualLoop loop_;
  Board board_{"datanode 2"};
  Fillable store_{root_};
  std::optional<WatchedObjectStore> watched_{std::in_place, loop_, board_, store_, "objects"};
};

TEST_F(WatchedObjects, IdleOneIsFoundAwayAndBack) {
  std::filesystem::rename(root_, scratch_.path() / "away");
  await_trouble(HasSubstr("datanode 2 cannot use the object store at objects: cannot find"));
  std::filesystem::rename(scratch_.path() / "away", root_);
  await_trouble(IsEmpty());
}

TEST_F(WatchedObjects, IdleOneIsFoundFullAndWhatACrashLeftIsRemoved) {
  must(store_.put("probes/datanode-2/left", file_));
  store_.full = true;
  await_trouble(HasSubstr(": full"));
  store_.full = false;
  await_trouble(IsEmpty());
  watched_.reset();
  EXPECT_THAT(must(store_.list("probes/")), IsEmpty());
}

TEST_F(WatchedObjects, MissingObjectOrCancelledCallIsNoOutage) {
  char byte = 0;
  EXPECT_FALSE(watched_->read("regions/1/absent", 0, {&byte, 1}));
  store_.full = true;
  {
    const GiveUpWhen cancelled([] { return true; });
    EXPECT_FALSE(watched_->put("regions/1/a", file_));
  }
  loop_.advance(500ms);
  EXPECT_EQ(trouble(), "");
  EXPECT_FALSE(watched_->put("regions/1/a", file_));
  loop_.advance(500ms);
  EXPECT_THAT(trouble(), HasSubstr(": full"));
}

}  // namespace
}  // namespace baton::health
