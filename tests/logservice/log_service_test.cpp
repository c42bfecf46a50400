// The service and its client together: the contract, group commit, flow control and faults.
#include "harness/sim/ports/memory_disk.h"
#include "nodes/adapters/posix/posix_disk.h"
#include "nodes/logservice/tail_pump.h"
#include "tests/logservice/embedded_log.h"
#include "tests/logservice/log_contract.h"
#include "tests/support/results.h"
#include "tests/support/temp_dir.h"

namespace baton::testing {
namespace {

using namespace std::chrono_literals;
using Entries = std::vector<std::string>;

constexpr RegionId kRegion{1};
constexpr RegionId kOther{2};

struct LogOnFiles : TempDir, EmbeddedLog {
  LogOnFiles() : EmbeddedLog(PosixDisk::open(path()).value()) {}
};

std::unique_ptr<LogBackend> on_files() { return std::make_unique<LogOnFiles>(); }
std::unique_ptr<LogBackend> on_simulated_disk() {
  return std::make_unique<EmbeddedLog>(std::make_unique<sim::MemoryDisk>());
}
std::unique_ptr<LogBackend> in_side_files() {
  struct Log : TempDir, EmbeddedLog {
    Log() : EmbeddedLog(PosixDisk::open(path()).value(), {.large_entry_bytes = 32 << 10}) {}
  };
  return std::make_unique<Log>();
}

INSTANTIATE_TEST_SUITE_P(Sliced, LogContract, ::testing::Values(&in_side_files),
                         [](const auto&) { return "InSideFiles"; });
INSTANTIATE_TEST_SUITE_P(Simulated, LogContract, ::testing::Values(&on_simulated_disk),
                         [](const auto&) { return "OnMemoryDisk"; });
INSTANTIATE_TEST_SUITE_P(Embedded, LogContract, ::testing::Values(&on_files),
                         [](const auto&) { return "OnFiles"; });

class LogServiceTest : public ::testing::Test {
 protected:
  sim::MemoryDisk& disk() { return static_cast<sim::MemoryDisk&>(*log_.disk); }

  EmbeddedLog log_{std::make_unique<sim::MemoryDisk>(), {.segment_bytes = 16 << 10}};
  LogClient client_{log_};
  LogClient other_client_{log_};
};

TEST_F(LogServiceTest, TheAppendsOfOneTurnShareOneSync) {
  client_.fill(kRegion, {"connects"});
  const int syncs_before = disk().syncs;
  int landed = 0;
  for (int i = 0; i < 100; ++i) {
    client_.log().append({100 + i}, {0}, "entry", [&](Result<bool> result) { landed += result.value(); });
  }
  log_.settle();
  EXPECT_EQ(landed, 100);
  EXPECT_EQ(disk().syncs, syncs_before + 1);
}

TEST_F(LogServiceTest, AFailedSyncStopsTheServiceAndRevealsNothing) {
  client_.fill(kRegion, {"durable"});
  const auto tail = other_client_.follow(kRegion, 2);
  log_.settle();
  disk().fail_after(1);
  Result<bool> first = true;
  Result<bool> rival = true;
  Result<EntryId> last;
  client_.log().append(kRegion, {1}, "unsynced", [&](auto result) { first = std::move(result); });
  client_.log().append(kRegion, {1}, "rival", [&](auto result) { rival = std::move(result); });
  client_.log().last(kRegion, [&](auto result) { last = std::move(result); });
  log_.loop.advance(1s);
  EXPECT_TRUE(fails(first, Code::kUnavailable));
  EXPECT_TRUE(fails(rival, Code::kUnavailable));
  EXPECT_EQ(last.value().value, 1);
  EXPECT_EQ(tail->entries, Entries{});
  EXPECT_FALSE(tail->ended());
  ASSERT_EQ(log_.fatal_errors.size(), 1);
  EXPECT_EQ(log_.fatal_errors[0].message, "the disk has failed");
}

TEST_F(LogServiceTest, AFailedAppendIsNotResentAndItsRetryLands) {
  log_.stop();
  EXPECT_TRUE(fails(client_.append(kRegion, 0, "a"), Code::kUnavailable, "cannot reach log"));
  ASSERT_TRUE(ok(log_.start()));
  log_.loop.advance(30s);
  EXPECT_EQ(client_.append(kRegion, 0, "a"), true);
}

TEST_F(LogServiceTest, ATailLeavesASilentStreamForANewOne) {
  const auto tail = client_.follow(kRegion, 1);
  log_.loop.advance(60s);
  log_.network.black_hole_streams("client1");
  other_client_.fill(kRegion, {"a"});
  EXPECT_EQ(client_.wait(*tail, 1), Entries{"a"});
}

TEST_F(LogServiceTest, ATailHasNoGapOrRepeatWhenItsStreamKeepsBreaking) {
  const auto tail = client_.follow(kRegion, 1);
  Entries written;
  for (int i = 0; i < 30; ++i) {
    if (i % 3 == 0) log_.network.silence("client1");
    other_client_.fill(kRegion, {written.emplace_back(std::to_string(i))});
    if (i % 2 == 0) log_.network.break_streams("client1");
    log_.network.resume("client1");
    log_.loop.advance(7ms);
  }
  EXPECT_EQ(client_.wait(*tail, written.size()), written);
}

TEST_F(LogServiceTest, AStalledReaderIsSentOneWindowAndCatchesUpLater) {
  const auto tail = client_.follow(kRegion, 1);
  log_.settle();
  log_.network.silence("client1");
  const Entries written(40, std::string(64 << 10, 'x'));
  other_client_.fill(kRegion, written);
  EXPECT_LE(log_.network.bytes_waiting_for("client1"), logservice::TailPump::kWindowBytes + (65 << 10));
  log_.network.resume("client1");
  EXPECT_TRUE(client_.wait(*tail, written.size()) == written);
}

TEST_F(LogServiceTest, SeveralLongEntriesAreOnTheirWayAtOnce) {
  using logservice::TailPump;
  const Entries written(12, std::string(limits::kMiB, 'x'));
  other_client_.fill(kRegion, written);
  const auto tail = client_.follow(kRegion, 1);
  log_.network.silence("client1");
  log_.settle();
  EXPECT_EQ(log_.network.bytes_waiting_for("client1") / TailPump::kWindowBytes, TailPump::kLongEntryDiscount);
  log_.network.resume("client1");
  EXPECT_TRUE(client_.wait(*tail, written.size()) == written);
}

TEST_F(LogServiceTest, AHugeEntryIsOnItsWayASliceAtATime) {
  other_client_.fill(kRegion, {std::string(17 * limits::kMiB, 'x')});
  const auto tail = client_.follow(kRegion, 1);
  log_.network.silence("client1");
  log_.settle();
  EXPECT_EQ(log_.network.bytes_waiting_for("client1") / limits::kMiB, 1);
}

TEST_F(LogServiceTest, AReaderThatIsBehindGetsOneBurstAtATime) {
  constexpr std::size_t kBurst = logservice::TailPump::kBurstEntries;
  Entries written(5 * kBurst, "small");
  other_client_.fill(kRegion, written);
  std::size_t received = 0;
  const auto tail = client_.log().tail(kRegion, {1}, {.on_entry = [&](EntryId, const std::string&) {
                                         if (++received == 1) log_.network.silence("client1");
                                       }});
  log_.settle();
  other_client_.fill(kRegion, {"one more"});
  EXPECT_EQ(received, kBurst);
  EXPECT_LT(log_.network.bytes_waiting_for("client1"), 2 * kBurst * sizeof("small"));
  log_.network.resume("client1");
  log_.settle();
  EXPECT_EQ(received, written.size() + 1);
}

TEST_F(LogServiceTest, AShortTailDoesNotWaitForALongOne) {
  client_.fill(kRegion, Entries(40, std::string(64 << 10, 'x')));
  client_.fill(kOther, {"short"});
  const auto long_tail = client_.follow(kRegion, 1);
  std::size_t ahead = 40;
  const auto short_tail = client_.log().tail(
      kOther, {1}, {.on_entry = [&](EntryId, const std::string&) { ahead = long_tail->entries.size(); }});
  client_.wait(*long_tail, 40);
  EXPECT_LT(ahead, 20);
}

TEST_F(LogServiceTest, ReplayReadsOnlyTheRegionsOwnEntriesAndNoneThatAreRecent) {
  client_.fill(kRegion, {"old"});
  client_.fill(kOther, Entries(100, std::string(500, 'x')));
  client_.fill(kRegion, {"recent"});
  const int reads_before = disk().reads;
  EXPECT_EQ(client_.read(kRegion, 1), (Entries{"old", "recent"}));
  EXPECT_EQ(disk().reads, reads_before + 1);
}

TEST_F(LogServiceTest, ALogThatComesBackShorterEndsTheTail) {
  client_.fill(kRegion, {"a", "b"});
  const auto tail = client_.follow(kRegion, 1);
  client_.wait(*tail, 2);
  log_.stop();
  log_.disk = std::make_unique<sim::MemoryDisk>();
  ASSERT_TRUE(ok(log_.start()));
  client_.wait(*tail, 3);
  EXPECT_TRUE(fails(tail->status, Code::kLogShort, "ends at entry 0, but its reader has seen entry 2"));
}

TEST_F(LogServiceTest, ADamagedRegionReportsItAndTheOthersServe) {
  client_.fill(kOther, {"before"});
  client_.fill(kRegion, {"victim"});
  client_.fill(kOther, {"after"});
  log_.stop();
  std::string& file = disk().bytes(logservice::segment_name(1));
  file[file.find("victim")] ^= 1;
  ASSERT_TRUE(ok(log_.start()));
  EXPECT_TRUE(fails(client_.head(kRegion), Code::kDamaged, "offset 118 of memory/0000000000000001.seg"));
  EXPECT_TRUE(fails(client_.append(kRegion, 1, "more"), Code::kDamaged));
  const auto tail = client_.follow(kRegion, 1);
  EXPECT_EQ(client_.wait(*tail, 1), Entries{});
  EXPECT_TRUE(fails(tail->status, Code::kDamaged));
  EXPECT_EQ(client_.read(kOther, 1), (Entries{"before", "after"}));
  EXPECT_TRUE(ok(client_.drop(kRegion)));
}

TEST_F(LogServiceTest, SpaceIsFreedWithNoFurtherTraffic) {
  client_.fill(kOther, {"idle"});
  client_.fill(kRegion, Entries(200, std::string(1000, 'x')));
  ASSERT_TRUE(ok(client_.drop(kRegion)));
  EXPECT_EQ(disk().list().value().size(), 1);
  log_.restart();
  EXPECT_EQ(client_.read(kOther, 1), Entries{"idle"});
}

TEST_F(LogServiceTest, BadInputIsRefused) {
  EXPECT_TRUE(fails(client_.append(kRegion, 0, std::string(logservice::kMaxEntryBytes + 1, 'x')),
                    Code::kInvalidArguments, "over the limit"));
  const auto tail = client_.follow(kRegion, 0);
  client_.wait(*tail, 1);
  EXPECT_TRUE(fails(tail->status, Code::kInvalidArguments));
  EXPECT_EQ(client_.last(kRegion), 0);
}

TEST_F(LogServiceTest, AHandlerMayDestroyTheClient) {
  client_.fill(kRegion, {"a", "b"});
  auto log = log_.connect();
  const auto tail = log->tail(kRegion, {1}, {.on_entry = [&](EntryId id, const std::string&) {
                                EXPECT_EQ(id.value, 1);
                                log.reset();
                              }});
  log_.settle();
  EXPECT_EQ(log, nullptr);
}

}  // namespace
}  // namespace baton::testing
