// The checked load must catch each fault that it claims to, or its clean runs mean nothing.
#include "nodes/workload/load.h"

#include <map>

#include "nodes/workload/audit.h"
#include "nodes/workload/statistics.h"
#include "tests/support/results.h"

namespace baton::workload {
namespace {

using namespace std::chrono_literals;

enum class Fault { kNone, kError, kLoss, kRepeat, kStaleRead, kStrayRow };

struct Shelf {
  Fault fault = Fault::kNone;
  std::mutex mutex;
  std::map<std::int64_t, std::int64_t> slots;
};

// For one writer. A fault of writing strikes its third write.
class FaultyTarget final : public Target {
 public:
  explicit FaultyTarget(Shelf& shelf) : shelf_(shelf) {}

  Status write(int, std::int64_t first, std::int64_t last, std::int64_t value) override {
    std::this_thread::sleep_for(100us);
    const std::lock_guard lock(shelf_.mutex);
    const Fault fault = value == 3 ? shelf_.fault : Fault::kNone;
    if (fault == Fault::kError) return fail(Code::kBusy, "seeded");
    if (fault != Fault::kLoss) set(first, last, value);
    if (fault == Fault::kRepeat) set(first - 2, last - 2, value - 1);
    if (fault == Fault::kStrayRow) set(0, 0, value);
    return {};
  }

  Result<std::vector<Slot>> read(int, std::int64_t first, std::int64_t last) override {
    std::this_thread::sleep_for(100us);
    const std::lock_guard lock(shelf_.mutex);
    std::vector<Slot> found;
    if (shelf_.fault == Fault::kStaleRead && first > 0) return found;
    for (auto it = shelf_.slots.lower_bound(first); it != shelf_.slots.upper_bound(last); ++it)
      found.push_back({it->first, it->second});
    return found;
  }

 private:
  void set(std::int64_t first, std::int64_t last, std::int64_t value) {
    for (std::int64_t slot = first; slot <= last; ++slot) shelf_.slots[slot] = value;
  }

  Shelf& shelf_;
};

Tally run_with(Fault fault) {
  Shelf shelf{.fault = fault};
  Load load([&] { return std::make_unique<FaultyTarget>(shelf); }, {.writers = 1, .readers = 1});
  for (int i = 0; i < 5; ++i) load.await_writes().value();
  EXPECT_TRUE(load.await_reads(3));
  return load.finish().value();
}

TEST(CheckedLoad, PassesASoundStore) { EXPECT_EQ(run_with(Fault::kNone).first_fault, ""); }
TEST(CheckedLoad, CatchesALostWrite) { EXPECT_EQ(run_with(Fault::kLoss).lost_writes, 1); }
TEST(CheckedLoad, CatchesARepeatedWrite) { EXPECT_EQ(run_with(Fault::kRepeat).repeated_writes, 1); }
TEST(CheckedLoad, CatchesAStaleRead) { EXPECT_GT(run_with(Fault::kStaleRead).stale_reads, 0); }
TEST(CheckedLoad, CatchesARowThatNobodyWrote) { EXPECT_EQ(run_with(Fault::kStrayRow).wrong_rows, 1); }

TEST(CheckedLoad, CountsAFailedWriteAsAnErrorAndNotAsALoss) {
  const Tally tally = run_with(Fault::kError);
  EXPECT_FALSE(tally.clean());
  EXPECT_EQ(tally.errors, 1);
  EXPECT_EQ(tally.lost_writes, 0);
}

Slot point(std::int64_t slot) { return {slot, bulk_value(7, slot)}; }

// Of a sender that has sent the slots 10, 11 and 12.
Tally audited(const std::vector<Slot>& slots) {
  Tally tally;
  audit_bulk(7, 10, 13, slots, tally);
  return tally;
}

TEST(BulkAudit, PassesEveryPointOnce) {
  EXPECT_EQ(audited({point(12), point(10), point(11)}).first_fault, "");
}
TEST(BulkAudit, CatchesALostPoint) { EXPECT_EQ(audited({point(10), point(11)}).lost_writes, 1); }

TEST(BulkAudit, CatchesARepeatedPoint) {
  EXPECT_EQ(audited({point(10), point(11), point(11), point(12)}).repeated_writes, 1);
}

TEST(BulkAudit, CatchesAWrongValueAndAPointThatNobodySent) {
  EXPECT_EQ(audited({point(10), {11, bulk_value(8, 11)}, point(12), point(13)}).wrong_rows, 2);
}

TEST(Spread, IsByNearestRank) {
  std::vector<Spread::Span> samples;
  for (int i = 200; i > 0; --i) samples.emplace_back(i);
  const Spread spread = Spread::of(samples);
  EXPECT_EQ(spread.median, 100ns);
  EXPECT_EQ(spread.p99, 198ns);
  EXPECT_EQ(spread.max, 200ns);
}

}  // namespace
}  // namespace baton::workload
