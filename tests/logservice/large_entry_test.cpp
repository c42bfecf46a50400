// Entries that the service writes and pushes in slices.
#include "harness/sim/ports/memory_disk.h"
#include "nodes/logservice/format.h"
#include "nodes/logservice/remote_log.h"
#include "tests/logservice/embedded_log.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

using Entries = std::vector<std::string>;

constexpr RegionId kRegion{1};
constexpr RegionId kOther{2};

// No two slices are alike.
std::string counting(std::size_t bytes) {
  std::string text;
  while (text.size() < bytes) text += std::to_string(text.size());
  return text;
}

class LargeEntryTest : public ::testing::Test {
 protected:
  sim::MemoryDisk& disk() { return static_cast<sim::MemoryDisk&>(*log_.disk); }

  // Leaves a tail with the window's worth of `large_` on its way.
  std::unique_ptr<TailRecord> stall_in_the_middle() {
    writer_.fill(kRegion, {large_, "next"});
    auto tail = reader_.follow(kRegion, 1);
    log_.network.silence("client1");
    log_.settle();
    EXPECT_GT(log_.network.bytes_waiting_for("client1"), 0);
    EXPECT_LT(log_.network.bytes_waiting_for("client1"), large_.size());
    return tail;
  }

  const std::string large_ = counting(2 * limits::kMiB);
  EmbeddedLog log_{std::make_unique<sim::MemoryDisk>(), {.large_entry_bytes = 64 << 10}};
  LogClient reader_{log_};
  LogClient writer_{log_};
};

TEST_F(LargeEntryTest, SmallerAppendsLandMeanwhileAndItsConditionIsJudgedLast) {
  std::vector<std::pair<std::size_t, bool>> outcomes;
  const auto append = [&](RegionId region, const std::string& entry) {
    writer_.log().append(region, {0}, entry, [&, bytes = entry.size()](const Result<bool>& landed) {
      outcomes.emplace_back(bytes, landed.value());
    });
  };
  append(kRegion, large_);
  append(kOther, std::string(100'000, 'x'));
  append(kRegion, "rival");
  log_.settle();
  EXPECT_EQ(outcomes, (decltype(outcomes){{5, true}, {100'000, true}, {large_.size(), false}}));
  EXPECT_EQ(reader_.read(kRegion, 1), Entries{"rival"});
  EXPECT_LT(disk().total_bytes(), large_.size() / 2);
}

TEST_F(LargeEntryTest, APowerCutAtAnyCallKeepsItWholeOrNotAtAll) {
  const std::string entry = counting(100'000);
  std::mt19937_64 random(entry.size());
  std::int64_t last = 0;
  int cuts = 0;
  for (bool landed = false; !landed; ++cuts) {
    disk().fail_after(cuts);
    landed = writer_.append(kRegion, last, entry).value_or(false);
    log_.stop();
    disk().lose_power(random);
    disk().mend();
    ASSERT_TRUE(ok(log_.start()));
    const std::int64_t before = std::exchange(last, writer_.last(kRegion).value());
    if (landed) {
      EXPECT_EQ(last, before + 1);
    }
    EXPECT_TRUE(writer_.read(kRegion, 1) == Entries(last, entry));
    EXPECT_EQ(disk().list().value().size(), 1 + last);
  }
  EXPECT_GT(cuts, 10);
}

TEST_F(LargeEntryTest, OtherTailsGetTurnsBetweenItsSlices) {
  writer_.fill(kRegion, {large_});
  writer_.fill(kOther, {"short"});
  const auto long_tail = reader_.follow(kRegion, 1);
  std::size_t ahead = 1;
  const auto short_tail = reader_.log().tail(
      kOther, {1}, {.on_entry = [&](EntryId, const std::string&) { ahead = long_tail->entries.size(); }});
  EXPECT_TRUE(reader_.wait(*long_tail, 1) == Entries{large_});
  EXPECT_EQ(ahead, 0);
}

TEST_F(LargeEntryTest, ATailThatBreaksInTheMiddleGetsItOnce) {
  const auto tail = stall_in_the_middle();
  log_.network.silence(EmbeddedLog::kAddress);
  log_.network.resume("client1");
  log_.settle();
  log_.network.break_streams("client1");
  log_.network.resume(EmbeddedLog::kAddress);
  EXPECT_TRUE(reader_.wait(*tail, 2) == (Entries{large_, "next"}));
}

TEST_F(LargeEntryTest, ATrimInTheMiddleEndsTheTailAndFreesTheFile) {
  const auto tail = stall_in_the_middle();
  ASSERT_TRUE(ok(writer_.trim(kRegion, 2, 1)));
  log_.network.resume("client1");
  EXPECT_EQ(reader_.wait(*tail, 1), Entries{});
  EXPECT_TRUE(tail->trimmed);
  EXPECT_EQ(disk().list().value().size(), 1);
}

TEST_F(LargeEntryTest, DamageInAnEarlySliceIsNeverDelivered) {
  writer_.fill(kRegion, {large_});
  disk().bytes(logservice::side_file_name(1))[0] ^= 1;
  const auto tail = reader_.follow(kRegion, 1);
  EXPECT_EQ(reader_.wait(*tail, 1), Entries{});
  EXPECT_TRUE(fails(tail->status, Code::kDamaged, "0000000000000001.entry"));
}

TEST_F(LargeEntryTest, AReaderThatDoesNotTakeSlicesGetsItWhole) {
  writer_.fill(kRegion, {large_});
  MemoryTransport transport(log_.network, "released");
  Entries pushed;
  rpc::Channel<pb::LogRequest, pb::LogResponse> channel(
      log_.loop, transport, EmbeddedLog::kAddress, {.on_push = [&](const pb::LogResponse& response) {
        pushed.assign(response.push().entries().begin(), response.push().entries().end());
      }});
  pb::LogRequest request;
  request.set_region(kRegion.value);
  request.mutable_open_tail()->set_from(1);
  channel.send(request);
  log_.settle();
  EXPECT_TRUE(pushed == Entries{large_});
}

}  // namespace
}  // namespace baton::testing
