// The service on a disk that fills up, by its own entries or by something else.
#include "baton/v1/entry.pb.h"
#include "harness/sim/ports/memory_disk.h"
#include "nodes/logservice/reserve.h"
#include "tests/logservice/embedded_log.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

using logservice::Need;
using logservice::need_of;
using Entries = std::vector<std::string>;

constexpr std::uint64_t kDiskBytes = 256 << 10;
constexpr RegionId kBusy{1};
constexpr std::int64_t kFirstQuiet = 100;
constexpr std::int64_t kQuietRegions = 10;

std::string encoded(const std::function<void(pb::LogEntry&)>& fill) {
  pb::LogEntry entry;
  entry.set_format(2);
  fill(entry);
  return entry.SerializeAsString();
}

std::string writes(std::size_t bytes) {
  return encoded(
      [&](auto& entry) { entry.mutable_writes()->add_writes()->set_mutations(std::string(bytes, 'w')); });
}

std::string checkpoint(std::size_t bytes = 500) {
  return encoded([&](auto& entry) { entry.mutable_checkpoint()->set_manifest(std::string(bytes, 'c')); });
}

TEST(LogNeedTest, OnlyWritesMustLeaveTheReserve) {
  EXPECT_EQ(need_of(writes(0)), Need::kWrites);
  EXPECT_EQ(need_of(writes(100'000)), Need::kWrites);
  EXPECT_EQ(need_of(std::string(1000, 'x')), Need::kWrites);
  EXPECT_EQ(need_of(checkpoint(100'000)), Need::kOtherEntry);
  EXPECT_EQ(need_of(encoded([](auto& entry) { entry.mutable_config()->set_epoch(1); })), Need::kOtherEntry);
  EXPECT_EQ(need_of(encoded([](auto& entry) { entry.mutable_writes()->set_time_us(1); })), Need::kOtherEntry);
  EXPECT_EQ(need_of("baton 1 cluster 1 1"), Need::kOtherEntry);
}

// The parameter is the size of a segment.
class FullLogTest : public ::testing::TestWithParam<std::uint64_t> {
 protected:
  ~FullLogTest() override { EXPECT_TRUE(log_.fatal_errors.empty()); }

  static std::unique_ptr<Disk> small_disk() {
    auto disk = std::make_unique<sim::MemoryDisk>();
    disk->capacity = kDiskBytes;
    return disk;
  }
  sim::MemoryDisk& disk() { return static_cast<sim::MemoryDisk&>(*log_.disk); }
  void take_what_is_free() {
    const std::string name = fmt::format("other-{}", ++other_files_);
    ASSERT_TRUE(ok(disk().create(name)));
    ASSERT_TRUE(ok(disk().allocate(name, 0, disk().space()->free)));
  }

  Result<bool> append(RegionId region, const std::string& entry) {
    return client_.append(region, client_.last(region).value(), entry);
  }

  // Gives the bytes that landed before the refusal.
  std::uint64_t fill_up(const std::string& entry) {
    std::uint64_t bytes = 0;
    Result<bool> landed;
    while ((landed = append(kBusy, entry)) == true) bytes += entry.size();
    EXPECT_TRUE(fails(landed, Code::kBusy, "the log's disk is full"));
    return bytes;
  }

  void checkpoint_and_trim(RegionId region) {
    ASSERT_EQ(append(region, checkpoint()), true);
    const std::int64_t last = client_.last(region).value();
    ASSERT_TRUE(ok(client_.trim(region, last, last - 1)));
  }

  // As a leader does, since the first refusal may be what starts the freeing.
  bool takes_in_the_end(const std::string& entry) {
    return append(kBusy, entry) == true || append(kBusy, entry) == true;
  }

  int other_files_ = 0;
  EmbeddedLog log_{small_disk(), {.segment_bytes = GetParam(), .large_entry_bytes = 8 << 10}};
  LogClient client_{log_};
};

TEST_P(FullLogTest, BurstsBesideQuietRegionsAreRefusedFreedAndTakenAgainThroughRestarts) {
  std::map<std::int64_t, Entries> quiet;
  for (const std::size_t bytes : {300, 5000, 20'000, 300, 20'000, 5000}) {
    for (std::int64_t region = kFirstQuiet; region < kFirstQuiet + kQuietRegions; ++region)
      ASSERT_EQ(append({region}, quiet[region].emplace_back(writes(200))), true);
    EXPECT_GT(fill_up(writes(bytes)) + fill_up(writes(bytes)), kDiskBytes / 4);
    EXPECT_GT(disk().space()->free, kDiskBytes / 5);
    const std::int64_t last = client_.last(kBusy).value();
    log_.restart();
    EXPECT_EQ(client_.last(kBusy), last);
    checkpoint_and_trim(kBusy);
    EXPECT_TRUE(takes_in_the_end(writes(bytes)));
  }
  for (const auto& [region, entries] : quiet) EXPECT_EQ(client_.read({region}, 1), entries);
}

TEST_P(FullLogTest, AnEntryThatCanNeverFitIsRefusedAndHoldsNothingUp) {
  EXPECT_TRUE(fails(append(kBusy, writes(kDiskBytes)), Code::kBusy, "the log's disk is full"));
  EXPECT_TRUE(fails(append(kBusy, checkpoint(kDiskBytes)), Code::kUnavailable, "the log's disk is full"));
  EXPECT_EQ(append(kBusy, writes(20'000)), true);
  EXPECT_EQ(client_.read(kBusy, 1), Entries{writes(20'000)});
}

TEST_P(FullLogTest, ARepeatOfAnAppendThatLandedIsAConflictAndNoRefusal) {
  fill_up(writes(1000));
  EXPECT_EQ(client_.append(kBusy, client_.last(kBusy).value() - 1, writes(1000)), false);
}

TEST_P(FullLogTest, ALargeCheckpointGoesIntoTheReserve) {
  fill_up(writes(1000));
  EXPECT_EQ(append(kBusy, checkpoint(30'000)), true);
}

TEST_P(FullLogTest, CheckpointsCannotTakeTheRoomOfTheirTrim) {
  Result<bool> landed;
  while ((landed = append(kBusy, checkpoint(300))) == true) {
  }
  EXPECT_TRUE(fails(landed, Code::kUnavailable, "the log's disk is full"));
  const std::int64_t last = client_.last(kBusy).value();
  EXPECT_TRUE(ok(client_.trim(kBusy, last, last - 1)));
  EXPECT_TRUE(takes_in_the_end(writes(1000)));
}

TEST_P(FullLogTest, ItRestartsAndServesReadsOnADiskWithNotAByteFree) {
  client_.fill(kBusy, Entries(20, writes(1000)));
  for (int restarts = 0; restarts < 3; ++restarts) {
    take_what_is_free();
    log_.restart();
    EXPECT_TRUE(fails(append(kBusy, writes(10)), Code::kBusy, "the log's disk is full"));
    EXPECT_TRUE(client_.read(kBusy, 1) == Entries(20, writes(1000)));
  }
  disk().capacity = 1;
  log_.restart();
  EXPECT_TRUE(fails(client_.trim(kBusy, 20, 19), Code::kUnavailable, "the log's disk is full"));
  disk().capacity = 2 * kDiskBytes;
  EXPECT_TRUE(takes_in_the_end(writes(10)));
}

TEST_P(FullLogTest, ItFreesItselfWhenSomethingElseHasTakenTheReserve) {
  client_.fill({kFirstQuiet}, {writes(200)});
  fill_up(writes(1000));
  take_what_is_free();
  checkpoint_and_trim(kBusy);
  EXPECT_TRUE(takes_in_the_end(writes(1000)));
  log_.restart();
  EXPECT_EQ(client_.read({kFirstQuiet}, 1), Entries{writes(200)});
}

// The last is larger than the disk.
INSTANTIATE_TEST_SUITE_P(Segments, FullLogTest, ::testing::Values(1 << 10, 16 << 10, 100 << 10, 1 << 20));

}  // namespace
}  // namespace baton::testing
