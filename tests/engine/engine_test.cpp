// What the model cannot see: the cost of each call, and cases that need large data.
#include <malloc.h>

#include <thread>
#include "nodes/adapters/rocksdb/compaction.h"

#include "tests/engine/engine_rig.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t kMiB = limits::kMiB;

class EngineTest : public ::testing::Test, public EngineRig {
 protected:
  EngineCheckpoint store_rows(const Rows& rows) { return commit(*open(), {1}, puts_of(rows)); }

  std::int64_t cached_bytes() const {
    std::int64_t bytes = 0;
    for (const fs::path& file : cached_files()) {
      std::error_code gone;
      const std::uintmax_t size = fs::file_size(file, gone);
      if (!gone) bytes += static_cast<std::int64_t>(size);
    }
    return bytes;
  }
};

std::ptrdiff_t count_entries(const fs::path& directory) {
  return std::distance(fs::directory_iterator(directory), fs::directory_iterator());
}

ScanSpec one_key(int number) { return {.ranges = {{numbered_key(number), numbered_key(number + 1)}}}; }

TEST_F(EngineTest, MalformedMutationsChangeNothing) {
  const auto engine = open();
  EXPECT_TRUE(fails(engine->apply({1}, puts_of({{"a", "1"}}) + "\x05x"), Code::kInvalidArguments, "entry 1"));
  EXPECT_EQ(scan(*engine), Rows{});
  EXPECT_EQ(engine->statistics().unflushed_bytes, 0);
}

TEST_F(EngineTest, ACheckpointOlderThanTheAdoptedOneIsRefused) {
  const auto engine = open();
  const EngineCheckpoint older = commit(*engine, {1}, puts_of({{"a", "1"}}));
  commit(*engine, {2}, puts_of({{"a", "2"}}));
  EXPECT_TRUE(fails(adopt(*engine, older), Code::kInvalidArguments, "entry 2"));
  EXPECT_EQ(scan(*engine), (Rows{{"a", "2"}}));
}

TEST_F(EngineTest, ACheckpointOfNoChangesWritesNoObject) {
  const auto engine = open();
  const EngineCheckpoint first = commit(*engine, {1}, puts_of({{"a", "1"}}));
  const EngineCheckpoint second = commit(*engine, {5}, "");
  EXPECT_EQ(second.covers.value, 5);
  EXPECT_EQ(second.objects, first.objects);
  EXPECT_EQ(stored_objects(), first.objects);
}

TEST_F(EngineTest, OpeningReadsOnlyTheEndsOfFilesAndALookupLittleMore) {
  const Rows rows = numbered_rows(0, 8000, 1000);
  const EngineCheckpoint checkpoint = store_rows(rows);
  store.bytes_read = 0;
  const auto engine = open(checkpoint);
  EXPECT_EQ(store.bytes_read, rocks::kEndBytes * checkpoint.objects.size());
  EXPECT_GT(engine->statistics().file_bytes, 8'000'000);
  EXPECT_EQ(engine->statistics().rows, 8000);

  EXPECT_EQ(scan(*engine, one_key(4000)), Rows{*rows.find(numbered_key(4000))});
  EXPECT_LT(store.bytes_read, kMiB);
}

TEST_F(EngineTest, AFlushLeavesTheOlderFilesWhereTheyAre) {
  const EngineCheckpoint first = store_rows(numbered_rows(0, 8000, 1000));
  const auto engine = open(first);
  store.bytes_read = 0;
  const EngineCheckpoint second = commit(*engine, {2}, puts_of({{"a", "1"}}));
  EXPECT_THAT(second.objects, ::testing::ElementsAre(first.objects.at(0), ::testing::_));
  EXPECT_LT(store.bytes_read, kMiB);
}

TEST_F(EngineTest, TheDiskCacheStaysWithinItsBound) {
  const Rows rows = numbered_rows(0, 6000, 1000);
  const EngineCheckpoint checkpoint = store_rows(rows);
  nodes.clear();
  const auto engine =
      try_open(new_node({.disk_cache_bytes = kMiB, .block_cache_bytes = 0}), checkpoint).value();
  EXPECT_TRUE(scan(*engine) == rows);
  EXPECT_GT(cached_bytes(), 0);
  EXPECT_LE(cached_bytes(), kMiB);
}

TEST_F(EngineTest, TheDiskCacheLetsGoOfFilesThatNoCheckpointNames) {
  const auto await_freed = [](const std::vector<fs::path>& files) {
    ASSERT_FALSE(files.empty());
    for (const fs::path& file : files) {
      while (fs::exists(file)) std::this_thread::yield();
    }
  };
  auto engine = open();
  commit(*engine, {1}, puts_of(numbered_rows(0, 100)));
  must(scan(*engine));
  const auto replaced = cached_files();
  must(engine->apply({2}, puts_of(numbered_rows(50, 100))));
  must(adopt(*engine, must(prepare(*engine, {2}, /*compact=*/true))));
  await_freed(replaced);

  must(scan(*engine));
  const auto last = cached_files();
  engine.reset();
  await_freed(last);
}

TEST_F(EngineTest, ABulkWriteKeepsItsPlaceAmongTheOthers) {
  Rows rows = numbered_rows(0, 3000, 1000);
  const auto engine = open();
  must(engine->apply({1}, mutations_of({{numbered_key(0), "before"}, {"only before", "1"}})));
  must(engine->apply({2}, mutations_of({{numbered_key(1), "first"}}) + puts_of(rows) +
                              mutations_of({{numbered_key(2), std::nullopt}})));
  must(engine->apply({2}, mutations_of({{numbered_key(3), "after"}})));
  rows["only before"] = "1";
  rows.erase(numbered_key(2));
  rows[numbered_key(3)] = "after";
  EXPECT_EQ(scan(*engine), rows);
  EXPECT_EQ(contents(must(prepare(*engine, {2}))), rows);
}

TEST_F(EngineTest, ASecondScanIsServedFromTheDiskCache) {
  const Rows rows = numbered_rows(0, 1000, 1000);
  const EngineCheckpoint checkpoint = store_rows(rows);
  const auto engine = try_open(new_node({.block_cache_bytes = 0}), checkpoint).value();
  ASSERT_TRUE(ok(scan(*engine)));
  store.down = true;
  EXPECT_TRUE(scan(*engine) == rows);
}

TEST_F(EngineTest, ATimeFilterPassesOverTheFilesOfOtherTimes) {
  const auto writer = open();
  commit(*writer, {1}, puts_of(numbered_rows(0, 4000, 1000)));
  const Rows recent = numbered_rows(5000, 10);
  const auto engine = open(commit(*writer, {2}, puts_of(recent)));
  store.bytes_read = 0;
  EXPECT_EQ(scan(*engine, {.ranges = {{}}, .suffix_min = "00005000", .suffix_max = "99999999"}), recent);
  EXPECT_LT(store.bytes_read, kMiB);
}

TEST_F(EngineTest, APageEndsSoonAfterItsSize) {
  const auto engine = open(store_rows(numbered_rows(0, 1000, 100)));
  const auto page = next(*engine->scan({.ranges = {{}}}), 1000);
  ASSERT_TRUE(ok(page));
  EXPECT_GE(page->rows.size(), 1000);
  EXPECT_LT(page->rows.size(), 1200);
}

TEST_F(EngineTest, AFilterThatMatchesNothingStillYieldsPages) {
  const auto engine = open(store_rows(numbered_rows(0, 70'000, 0)));
  const auto page = next(*engine->scan({.ranges = {{}}, .suffix_min = "x", .suffix_max = "x"}), kMiB);
  ASSERT_TRUE(ok(page));
  EXPECT_EQ(page->rows, "");
  EXPECT_TRUE(page->resume_key);
}

TEST_F(EngineTest, AScanCrossesALongStretchOfDeletesInPages) {
  const auto engine = open();
  Rows rows = numbered_rows(0, 20'000, 0);
  commit(*engine, {1}, puts_of(rows));
  Changes deletes;
  for (int number = 1; number < 19'999; ++number) {
    deletes.emplace_back(numbered_key(number), std::nullopt);
    rows.erase(numbered_key(number));
  }
  commit(*engine, {2}, mutations_of(deletes));
  EXPECT_TRUE(next(*engine->scan({.ranges = {{}}}), kMiB).value().resume_key);
  EXPECT_EQ(scan(*engine), rows);

  // These lie on both sides of the key at which the first page pauses.
  Rows revived = numbered_rows(4000, 200);
  ASSERT_TRUE(ok(engine->apply({3}, puts_of(revived))));
  rows.merge(revived);
  EXPECT_EQ(scan(*engine), rows);
}

TEST_F(EngineTest, RowsOfTheLargestSizeSurviveAMerge) {
  const Rows rows = numbered_rows(0, 3, limits::kRowBytes);
  const auto merged = prepare(*open(store_rows(rows)), {1}, true);
  ASSERT_TRUE(ok(merged));
  EXPECT_TRUE(contents(*merged) == rows);
}

TEST_F(EngineTest, BackgroundWorkMergesFilesAndAsksForACheckpoint) {
  const auto engine = open();
  for (int id = 1; id <= 4; ++id) commit(*engine, {id}, puts_of({{numbered_key(id), "v"}}));
  EXPECT_EQ(engine->statistics().files, 4);
  engine->set_background_work(true);
  loop.run_until([&] { return engine->statistics().wants_checkpoint; });
  EXPECT_EQ(stored_objects().size(), 4) << "only prepare() may create an object";

  const EngineCheckpoint merged = commit(*engine, {5}, "");
  EXPECT_EQ(merged.objects.size(), 1);
  EXPECT_FALSE(engine->statistics().wants_checkpoint);
  collect(merged);
  EXPECT_EQ(scan(*engine).value().size(), 4);
}

TEST_F(EngineTest, FilesStayFewWithNoBackgroundWork) {
  const auto engine = open();
  for (int id = 1; id <= 30; ++id) {
    EXPECT_LE(commit(*engine, {id}, puts_of({{numbered_key(id), "v"}})).objects.size(),
              rocks::kUnmergedFilesToWait);
  }
  EXPECT_EQ(scan(*engine).value().size(), 30);
}

TEST_F(EngineTest, SmallMergesLeaveALargeRunAlone) {
  const auto engine = open(store_rows(numbered_rows(0, 2000, 1000)));
  const EngineCheckpoint large = prepare(*engine, {1}, true).value();
  ASSERT_TRUE(ok(adopt(*engine, large)));
  for (int id = 2; id <= 5; ++id) commit(*engine, {id}, puts_of({{numbered_key(id), "v"}}));
  engine->set_background_work(true);
  loop.run_until([&] { return engine->statistics().wants_checkpoint; });
  EXPECT_THAT(commit(*engine, {6}, "").objects, ::testing::ElementsAre(large.objects.at(0), ::testing::_));
}

TEST_F(EngineTest, DeletingEveryRowFreesEveryFile) {
  const auto engine = open();
  engine->set_background_work(true);
  commit(*engine, {1}, puts_of({{"a", "1"}}));
  commit(*engine, {2}, mutations_of({{"a", std::nullopt}}));
  loop.run_until([&] { return engine->statistics().wants_checkpoint; });
  EXPECT_THAT(commit(*engine, {3}, "").objects, ::testing::IsEmpty());
  EXPECT_EQ(contents(commit(*engine, {4}, puts_of({{"b", "2"}}))), (Rows{{"b", "2"}}));
}

TEST_F(EngineTest, IdleEnginesHoldNoThreadNoDescriptorAndLittleMemory) {
  constexpr std::size_t kEngines = 1000;
  const EngineCheckpoint checkpoint = store_rows({{"a", "1"}});
  nodes.clear();
  EngineFactory& node = new_node();
  const auto heap_bytes = [] { return mallinfo2().uordblks; };
  const auto threads = count_entries("/proc/self/task");
  const auto descriptors = count_entries("/proc/self/fd");
  const std::size_t heap = heap_bytes();

  std::vector<std::unique_ptr<Engine>> engines(kEngines);
  for (auto& engine : engines) engine = try_open(node, checkpoint).value();
  EXPECT_LE(heap_bytes(), heap + kEngines * 4096);
  RecordProperty("heap_bytes_each", std::to_string((heap_bytes() - heap) / kEngines));

  // More of them than may keep a reader open.
  for (const auto& engine : engines) ASSERT_EQ(scan(*engine), (Rows{{"a", "1"}}));
  RecordProperty("heap_bytes_after_scans", std::to_string(heap_bytes() - heap));
  EXPECT_LE(count_entries("/proc/self/task"), threads);
  EXPECT_LE(count_entries("/proc/self/fd"), descriptors);
}

TEST_F(EngineTest, ANodeEmptiesOnlyItsOwnFolderOfTheCacheDirectory) {
  const fs::path cache = dir.path() / "cache";
  fs::create_directories(cache / "engine" / "left-over");
  fs::create_directories(cache / "other");
  ASSERT_TRUE(ok(RocksEngineFactory::open(loop, store, {.cache_directory = cache})));
  EXPECT_TRUE(fs::is_empty(cache / "engine"));
  EXPECT_TRUE(fs::exists(cache / "other"));
}

TEST_F(EngineTest, AnUnusableCacheDirectoryIsRefused) {
  EXPECT_TRUE(fails(RocksEngineFactory::open(loop, store, {.cache_directory = ""}), Code::kInvalidArguments));
  const fs::path file = object_path(".baton-objects");
  EXPECT_TRUE(fails(RocksEngineFactory::open(loop, store, {.cache_directory = file}), Code::kUnavailable,
                    file.string()));
}

}  // namespace
}  // namespace baton::testing
