// The files: their bytes, recovery from damage, and space.
#include "nodes/logservice/log_store.h"

#include <absl/strings/escaping.h>

#include "harness/sim/ports/memory_disk.h"
#include "nodes/base/logging.h"
#include "tests/support/must.h"
#include "tests/support/results.h"

namespace baton::logservice {
namespace {

using testing::fails;
using testing::ok;

constexpr RegionId kRegion{7};
constexpr RegionId kBusy{8};
constexpr std::uint64_t kSegmentBytes = 1024;

class LogStoreTest : public ::testing::Test {
 protected:
  void SetUp() override { ASSERT_TRUE(ok(reopen())); }

  Status reopen() {
    auto store = LogStore::open(disk_, kSegmentBytes, 0x1122334455667788);
    BATON_TRY(store);
    store_ = std::move(*store);
    return {};
  }

  void commit() {
    do {
      ASSERT_TRUE(ok(store_->commit()));
      ASSERT_TRUE(ok(store_->tidy()));
    } while (store_->wants_reclaim());
  }

  EntryId append(RegionId region, std::string_view entry) {
    const EntryId id = store_->append(region, {}, entry).value();
    commit();
    return id;
  }

  EntryId append_large(RegionId region, std::string_view entry) {
    Upload upload;
    while (upload.written.bytes < entry.size())
      testing::must(store_->write_slice(upload, entry, entry.size() / 2));
    const EntryId id = store_->append_upload(region, {}, upload).value();
    commit();
    return id;
  }

  void fill_segments(int count) {
    for (int i = 0; i < count; ++i) append(kBusy, std::string(kSegmentBytes, 'x'));
  }

  // Writes through many segments, and keeps next to nothing.
  void churn() {
    for (int i = 0; i < 200; ++i) {
      const EntryId id = append(kBusy, std::string(100, 'x'));
      ASSERT_TRUE(ok(store_->trim(kBusy, id, id - 1)));
    }
    commit();
  }

  std::int64_t last(RegionId region) { return store_->find(region).value()->last().value; }
  std::string& segment(SegmentNumber number) { return disk_.bytes(segment_name(number)); }
  void flip(std::string_view text) { segment(1)[segment(1).find(text)] ^= 1; }

  sim::MemoryDisk disk_;
  std::unique_ptr<LogStore> store_;
};

// Region 7 has the entries "a" and "bc", and is trimmed through the first. Region 8 is dropped.
constexpr const char* kRecords =
    "010000000100000007000000000000000100000000000000000000000000000043beb7e8f6b46f4061"
    "0100000002000000070000000000000002000000000000000000000000000000382ba9c2b6872d016263"
    "020000000000000007000000000000000200000000000000010000000000000000000000b046a599"
    "030000000000000008000000000000000000000000000000000000000000000000000000f82ee9df"
    "050000000000000000000000000000000000000000000000000000000000000000000000504706d4";

TEST_F(LogStoreTest, VersionOneOpensAndGetsNoMoreEntriesThroughAPowerCutAtAnyCall) {
  const std::string released = absl::HexStringToBytes(
      std::string("4241544f4e4c4f470100000001000000000000008877665544332211c43f2946") + kRecords);
  ASSERT_TRUE(ok(disk_.write(segment_name(1), 0, released)));
  ASSERT_TRUE(ok(disk_.sync(segment_name(1))));
  const sim::MemoryDisk before = disk_;
  std::mt19937_64 random(disk_.total_bytes());
  bool opened = false;
  for (int calls = 0; !opened; ++calls) {
    disk_ = before;
    disk_.fail_after(calls);
    opened = reopen().has_value();
    disk_.lose_power(random);
    disk_.mend();
    ASSERT_TRUE(ok(reopen()));
    EXPECT_EQ(segment(1).substr(0, released.size()), released);
    EXPECT_EQ(decode_segment_header(segment(2)).value().version, 2);
    EXPECT_EQ(append_large(kRegion, "large").value, 3);
    ASSERT_TRUE(ok(reopen()));
    EXPECT_EQ(store_->read(kRegion, {2}), "bc");
    EXPECT_EQ(store_->read(kRegion, {3}), "large");
    EXPECT_TRUE(fails(store_->find(kBusy), Code::kRegionNotFound));
  }
}

TEST_F(LogStoreTest, VersionTwoHasTheseBytes) {
  ASSERT_TRUE(ok(store_->append(kRegion, {}, "a")));
  ASSERT_TRUE(ok(store_->append(kRegion, {}, "bc")));
  ASSERT_TRUE(ok(store_->trim(kRegion, {2}, {1})));
  ASSERT_TRUE(ok(store_->drop(kBusy)));
  commit();
  std::string written = segment(1).substr(0, 235);
  append_record_header(written, {.kind = Kind::kRetire, .id = 9}, {1, 0x1122334455667788}, 235);
  append_record_header(written, {.kind = Kind::kContinued}, {1, 0x1122334455667788}, 275);
  EXPECT_EQ(absl::BytesToHexString(written),
            std::string("4241544f4e4c4f4702000000010000000000000088776655443322110e7280e9") + kRecords +
                "040000000000000000000000000000000900000000000000000000000000000000000000e7a4aa76"
                "060000000000000000000000000000000000000000000000000000000000000000000000e501747c");
  append_large(kRegion, "large");
  EXPECT_EQ(absl::BytesToHexString(segment(1).substr(235, kRecordHeaderBytes)),
            "0700000005000000070000000000000003000000000000000100000000000000be296b5961c02c04");
  EXPECT_EQ(disk_.bytes("0000000000000001.entry"), "large");
}

TEST_F(LogStoreTest, AnUnknownVersionIsRefused) {
  append(kRegion, "a");
  segment(1)[8] = 7;
  EXPECT_TRUE(fails(reopen(), Code::kDamaged, "0000000000000001.seg has log format version 7"));
}

TEST_F(LogStoreTest, ATornTailIsDroppedTwiceInARow) {
  append(kRegion, "kept");
  for (const std::size_t cut : {std::size_t{3}, kRecordHeaderBytes}) {
    append(kRegion, "torn entry");
    segment(1).resize(segment(1).find("torn entry") + 10 - cut);
    ASSERT_TRUE(ok(reopen()));
    ASSERT_TRUE(ok(reopen()));
    EXPECT_EQ(last(kRegion), 1);
  }
  append(kRegion, "new");
  ASSERT_TRUE(ok(reopen()));
  EXPECT_EQ(store_->read(kRegion, {1}), "kept");
  EXPECT_EQ(store_->read(kRegion, {2}), "new");
}

TEST_F(LogStoreTest, ATornEntryThatHoldsACopyOfTheLogIsStillOnlyTorn) {
  append(kRegion, "kept");
  const std::size_t end = segment(1).find("kept") + 4 + kRecordHeaderBytes;
  append(kRegion, segment(1).substr(0, end));
  segment(1).resize(2 * end + kRecordHeaderBytes);
  segment(1).replace(end, kRecordHeaderBytes, kRecordHeaderBytes, '\0');
  ASSERT_TRUE(ok(reopen()));
  EXPECT_EQ(last(kRegion), 1);
}

TEST_F(LogStoreTest, AnyFlippedBitIsNamedAndStopsAtMostTheRegionOfItsEntry) {
  const std::string filler(850, 'x');
  append(kRegion, "first");
  append(kBusy, filler);
  ASSERT_TRUE(ok(store_->trim(kBusy, {1}, {})));
  ASSERT_TRUE(ok(store_->drop({9})));
  append(kRegion, "the very last");
  ASSERT_TRUE(ok(reopen()));
  const sim::MemoryDisk whole = disk_;
  std::string said;
  const logging::Diversion listen([&](auto, auto format, auto args) { said += fmt::vformat(format, args); });

  const auto check = [&](SegmentNumber number, std::size_t offset, int bit) {
    const auto inside = [&](std::string_view entry) {
      const std::size_t at = segment(number).find(entry);
      return at <= offset && offset < at + entry.size();
    };
    const bool in_entry = inside("first") || inside("the very last");
    if (inside(filler)) return;
    said.clear();
    char& byte = segment(number)[offset];
    byte = static_cast<char>(byte ^ (1 << bit));
    ASSERT_TRUE(ok(reopen()));
    ASSERT_THAT(said, ::testing::HasSubstr(segment_name(number)));
    ASSERT_EQ(store_->find(kBusy).value()->checkpoint.value, 1);
    ASSERT_TRUE(fails(store_->find({9}), Code::kRegionNotFound));
    if (in_entry) {
      ASSERT_TRUE(fails(store_->find(kRegion), Code::kDamaged, segment_name(number)));
      return;
    }
    append(kRegion, "new");
    ASSERT_TRUE(ok(reopen()));
    ASSERT_EQ(last(kRegion), 3);
    ASSERT_EQ(store_->read(kRegion, {1}), "first");
    ASSERT_EQ(store_->read(kRegion, {2}), "the very last");
  };
  for (const SegmentNumber number : {1, 2}) {
    for (std::size_t bit = 0; bit < 8 * segment(number).size(); ++bit) {
      ASSERT_NO_FATAL_FAILURE(check(number, bit / 8, bit % 8)) << "segment " << number << ", bit " << bit;
      disk_ = whole;
    }
  }
}

// If no two sets of at most two bits change the checksum alike, valid headers differ in at least five.
TEST(LogFormatTest, TwoOrThreeFlippedBitsAreNeverTakenForOne) {
  constexpr std::size_t kFieldBits = 8 * (kRecordHeaderBytes - 4);
  const std::string zeros(kFieldBits / 8, '\0');
  std::vector<std::uint32_t> effects{0};
  for (std::size_t bit = 0; bit < kFieldBits; ++bit) {
    std::string fields = zeros;
    fields[bit / 8] = static_cast<char>(1 << bit % 8);
    effects.push_back(checksum(fields) ^ checksum(zeros));
  }
  for (int bit = 0; bit < 32; ++bit) effects.push_back(std::uint32_t{1} << bit);
  std::set<std::uint32_t> seen{0};
  for (std::size_t i = 0; i < effects.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j)
      ASSERT_TRUE(seen.insert(effects[i] ^ effects[j]).second) << i << " " << j;
  }
}

TEST_F(LogStoreTest, DamageThatNamesNoRegionRefusesTheStartAndChangesNothing) {
  append(kRegion, "a");
  segment(1)[kSegmentHeaderBytes + 8] ^= 3;
  const std::string before = segment(1);
  EXPECT_TRUE(
      fails(reopen(), Code::kDamaged, "0000000000000001.seg has a damaged record header at offset 32"));
  EXPECT_EQ(segment(1), before);
}

TEST_F(LogStoreTest, AMissingOrShortenedSegmentRefusesTheStart) {
  fill_segments(2);
  append(kRegion, "a");
  const sim::MemoryDisk whole = disk_;
  for (const SegmentNumber number : {1, 2, 3}) {
    ASSERT_TRUE(ok(disk_.remove(segment_name(number))));
    EXPECT_TRUE(fails(reopen(), Code::kDamaged, segment_name(number) + " is missing"));
    disk_ = whole;
  }
  segment(2).resize(100);
  EXPECT_TRUE(fails(reopen(), Code::kDamaged, "2.seg is damaged or cut short at offset 32"));
}

TEST_F(LogStoreTest, DamageThatAppearsWhileRunningIsNeverServed) {
  append(kRegion, "victim");
  fill_segments(1);
  flip("victim");
  EXPECT_TRUE(fails(store_->read(kRegion, {1}), Code::kDamaged, "entry 1 of region 7"));
  EXPECT_TRUE(fails(store_->find(kRegion), Code::kDamaged));
  EXPECT_EQ(last(kBusy), 1);
}

TEST_F(LogStoreTest, DamageSurvivesBeingCopiedAndEndsWithATrim) {
  append(kRegion, "victim");
  append(kRegion, "checkpoint");
  flip("victim");
  churn();
  EXPECT_TRUE(fails(store_->find(kRegion), Code::kDamaged));
  ASSERT_TRUE(ok(reopen()));
  EXPECT_TRUE(fails(store_->find(kRegion), Code::kDamaged));
  ASSERT_TRUE(ok(store_->trim(kRegion, {2}, {1})));
  commit();
  ASSERT_TRUE(ok(reopen()));
  EXPECT_EQ(last(kRegion), 2);
}

TEST_F(LogStoreTest, DamageBeforeTheCheckpointFailsOnlyItsReaders) {
  append(kRegion, "victim");
  append(kRegion, "checkpoint");
  ASSERT_TRUE(ok(store_->trim(kRegion, {2}, {})));
  commit();
  flip("victim");
  ASSERT_TRUE(ok(reopen()));
  EXPECT_TRUE(fails(store_->read(kRegion, {1}), Code::kDamaged, "entry 1 of region 7"));
  EXPECT_EQ(append(kRegion, "more").value, 3);
  flip("checkpoint");
  ASSERT_TRUE(ok(reopen()));
  EXPECT_TRUE(fails(store_->find(kRegion), Code::kDamaged, "entry 2 of region 7"));
}

TEST_F(LogStoreTest, ASideFileThatIsDamagedShortOrMissingStopsOnlyItsRegion) {
  append_large(kRegion, "victim");
  const sim::MemoryDisk whole = disk_;
  const std::string name = side_file_name(1);
  for (const std::string_view left : {"victor", "victi", ""}) {
    disk_ = whole;
    disk_.bytes(name) = left;
    if (left.empty()) {
      ASSERT_TRUE(ok(disk_.remove(name)));
    }
    ASSERT_TRUE(ok(reopen()));
    churn();
    EXPECT_TRUE(fails(store_->find(kRegion), Code::kDamaged, name));
    EXPECT_TRUE(fails(store_->read(kRegion, {1}), Code::kDamaged, name));
    // Its number is not given out again.
    append_large(kBusy, "victim");
    ASSERT_TRUE(ok(reopen()));
    EXPECT_TRUE(fails(store_->find(kRegion), Code::kDamaged, name));
    ASSERT_TRUE(ok(store_->drop(kRegion)));
    commit();
    EXPECT_EQ(std::ranges::count(disk_.list().value(), name, &Disk::File::name), 0);
  }
}

TEST_F(LogStoreTest, ASideFileIsNeverCopiedAndGoesInSteps) {
  const std::string large(5 * limits::kMiB, 'x');
  append_large(kRegion, large);
  churn();
  EXPECT_LE(disk_.total_bytes(), large.size() + 5 * kSegmentBytes);
  ASSERT_TRUE(ok(reopen()));
  EXPECT_TRUE(store_->read(kRegion, {1}) == large);
  ASSERT_TRUE(ok(store_->drop(kRegion)));
  ASSERT_TRUE(ok(store_->commit()));
  ASSERT_TRUE(ok(store_->tidy()));
  EXPECT_EQ(disk_.bytes(side_file_name(1)).size(), limits::kMiB);
  commit();
  EXPECT_LE(disk_.total_bytes(), 5 * kSegmentBytes);
}

TEST_F(LogStoreTest, IdleRegionsAndTombstonesPinNoSegmentAndSurvive) {
  const std::string checkpoint(600, 'c');
  append(kRegion, "trimmed");
  append(kRegion, checkpoint);
  ASSERT_TRUE(ok(store_->trim(kRegion, {2}, {1})));
  ASSERT_TRUE(ok(store_->drop({9})));
  churn();
  EXPECT_LE(disk_.total_bytes(), 5 * kSegmentBytes);
  ASSERT_TRUE(ok(reopen()));
  EXPECT_EQ(store_->find(kRegion).value()->checkpoint.value, 2);
  EXPECT_EQ(store_->find(kRegion).value()->trimmed.value, 1);
  EXPECT_EQ(store_->read(kRegion, {2}), checkpoint);
  EXPECT_TRUE(fails(store_->find({9}), Code::kRegionNotFound));
}

TEST_F(LogStoreTest, ASegmentOfManyLiveEntriesIsCopiedInSteps) {
  for (int i = 0; i < 2000; ++i) ASSERT_TRUE(ok(store_->append(kRegion, {}, std::to_string(i))));
  commit();
  append(kBusy, std::string(200'000, 'x'));
  ASSERT_TRUE(ok(store_->drop(kBusy)));
  const int reads_before = disk_.reads;
  ASSERT_TRUE(ok(store_->commit()));
  ASSERT_TRUE(ok(store_->tidy()));
  EXPECT_LT(disk_.reads - reads_before, 2000);
  commit();
  EXPECT_LT(disk_.total_bytes(), 100'000);
  ASSERT_TRUE(ok(reopen()));
  for (int i = 0; i < 2000; ++i) ASSERT_EQ(store_->read(kRegion, {i + 1}), std::to_string(i));
}

TEST_F(LogStoreTest, TheCacheServesTheRightBytesAfterItHasEvicted) {
  store_ = LogStore::open(disk_, 64 * limits::kMiB, 1).value();
  const auto entry = [](int id) { return std::string(500'000, static_cast<char>(id)); };
  for (int id = 1; id <= 10; ++id) append(kRegion, entry(id));
  const int reads_before = disk_.reads;
  for (int id = 1; id <= 10; ++id) ASSERT_TRUE(store_->read(kRegion, {id}) == entry(id));
  EXPECT_EQ(disk_.reads - reads_before, 7);
}

TEST_F(LogStoreTest, AFailedSyncIsNeverRetriedIntoASuccess) {
  append(kRegion, "a");
  ASSERT_TRUE(ok(store_->append(kRegion, {}, "b")));
  disk_.fail_after(1);
  EXPECT_TRUE(fails(store_->commit(), Code::kUnavailable));
  disk_.mend();
  EXPECT_TRUE(fails(store_->commit(), Code::kUnavailable));
}

}  // namespace
}  // namespace baton::logservice
