// Stores that are slow, down or damaged, and leaders that are deposed.
#include <fstream>

#include "nodes/adapters/rocksdb/chunk_cache.h"
#include "nodes/adapters/rocksdb/manifest.h"
#include "nodes/base/logging.h"
#include "tests/engine/engine_rig.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

namespace fs = std::filesystem;

void flip_byte(const fs::path& path, std::uintmax_t offset, int bits = 0x55) {
  std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
  const int byte = file.seekg(static_cast<std::streamoff>(offset)).get();
  file.seekp(static_cast<std::streamoff>(offset)).put(static_cast<char>(byte ^ bits));
}

// Starts with a leader that has four files, which are enough to merge.
class EngineFaults : public ::testing::Test, public EngineRig {
 protected:
  EngineFaults() {
    for (int id = 1; id <= 4; ++id) landed = commit(*leader, {id}, puts_of(write(id)));
  }

  Rows write(int id) {
    const Rows written = numbered_rows(100 * id, 10);
    rows.insert(written.begin(), written.end());
    return written;
  }

  // Returns once the leader's flush of entry 5 is waiting for the store.
  void start_slow_flush() {
    ASSERT_TRUE(ok(leader->apply({5}, puts_of(write(5)))));
    store.puts.shut();
    leader->prepare({1}, {5}, false,
                    [this](Result<EngineCheckpoint> result) { flushed = std::move(result); });
    store.puts.await_arrival();
  }

  void finish_slow_flush() {
    store.puts.open();
    loop.run_until([this] { return flushed.has_value(); });
  }

  std::unique_ptr<Engine> leader = open();
  Rows rows;
  EngineCheckpoint landed;
  std::optional<Result<EngineCheckpoint>> flushed;
};

TEST_F(EngineFaults, AMergeThatNeverLandsLeavesItsInputs) {
  const auto merged = prepare(*leader, {4}, true);
  ASSERT_TRUE(ok(merged));
  EXPECT_THAT(stored_objects(), ::testing::IsSupersetOf(landed.objects));
  collect(landed);
  EXPECT_EQ(contents(landed), rows);
  EXPECT_EQ(scan(*leader), rows);
  EXPECT_EQ(contents(commit(*leader, {5}, "")), rows);
}

TEST_F(EngineFaults, OpeningACollectedCheckpointFailsAndTheNextOneOpens) {
  const EngineCheckpoint merged = prepare(*leader, {4}, true).value();
  store.reads.shut();
  std::optional<Result<std::unique_ptr<Engine>>> opened;
  new_node().open(kRegion, landed, [&](auto result) { opened = std::move(result); });
  store.reads.await_arrival();
  collect(merged);
  store.reads.open();
  loop.run_until([&] { return opened.has_value(); });
  EXPECT_TRUE(fails(*opened, Code::kDamaged, landed.objects.at(0)));
  EXPECT_EQ(contents(merged), rows);
}

TEST_F(EngineFaults, AFollowerWhoseFilesAreCollectedRecoversByAdopting) {
  const auto follower = open(landed);
  const EngineCheckpoint merged = prepare(*leader, {4}, true).value();
  collect(merged);
  EXPECT_TRUE(fails(scan(*follower), Code::kDamaged, "is missing"));
  ASSERT_TRUE(ok(adopt(*follower, merged)));
  EXPECT_EQ(scan(*follower), rows);
}

TEST_F(EngineFaults, ASlowFlushHoldsUpNothingAndKeepsOutLaterEntries) {
  start_slow_flush();
  const Rows covered = rows;
  ASSERT_TRUE(ok(leader->apply({6}, puts_of(write(6)))));
  leader->set_background_work(false);
  EXPECT_EQ(scan(*leader), rows);
  finish_slow_flush();
  ASSERT_TRUE(ok(*flushed));
  EXPECT_EQ(contents(**flushed), covered);
  ASSERT_TRUE(ok(adopt(*leader, **flushed)));
  EXPECT_EQ(scan(*leader), rows);
}

TEST_F(EngineFaults, AFlushThatAMoveOvertakesIsRedone) {
  const auto successor = open(landed);
  const EngineCheckpoint merged = prepare(*successor, {4}, true, {2}).value();
  start_slow_flush();
  ASSERT_TRUE(ok(adopt(*leader, merged)));
  collect(merged);
  finish_slow_flush();
  EXPECT_TRUE(fails(*flushed, Code::kBusy, "prepare again"));
  EXPECT_EQ(contents(prepare(*leader, {5}, false, {3}).value()), rows);
}

TEST_F(EngineFaults, AVeryLateDeleteCannotHitTheSameFlushDoneAgain) {
  ASSERT_TRUE(ok(leader->apply({5}, puts_of(write(5)))));
  const std::string garbage = prepare(*leader, {5}).value().objects.back();
  ASSERT_TRUE(ok(store.remove(garbage)));
  const EngineCheckpoint again = prepare(*leader, {5}).value();
  ASSERT_TRUE(ok(store.remove(garbage)));
  EXPECT_EQ(contents(again), rows);
}

TEST_F(EngineFaults, RivalFilesOfOneNumberDoNotMixInANodesCaches) {
  EngineFactory& node = new_node();
  for (const char* value : {"first", "other"}) {
    const auto rival = try_open(node, landed).value();
    commit(*rival, {5}, puts_of({{"a", value}}));
    EXPECT_EQ(scan(*rival).value().at("a"), value);
  }
}

TEST_F(EngineFaults, DestroyingAnEngineCancelsItsCallbacksButNotItsCursors) {
  start_slow_flush();
  const auto kept = leader->scan({.ranges = {{}}});
  bool answered = false;
  leader->scan({.ranges = {{}}})->next(1, [&](auto) { answered = true; });
  leader->adopt(landed, [&](auto) { answered = true; });
  leader = nullptr;
  store.puts.open();
  EXPECT_EQ(drain(*kept), rows);
  nodes.clear();
  loop.advance({});
  EXPECT_FALSE(answered);
  EXPECT_FALSE(flushed);
}

TEST_F(EngineFaults, AnOutageIsRetriableAndLosesNothing) {
  const auto follower = open(landed);
  const auto cursor = follower->scan({.ranges = {{}}});
  const Rows before = rows;
  const EngineCheckpoint next_one = commit(*leader, {5}, puts_of(write(5)));
  ASSERT_TRUE(ok(leader->apply({6}, puts_of(write(6)))));

  store.down = true;
  EXPECT_TRUE(fails(try_open(new_node(), landed), Code::kUnavailable, "the store is down"));
  EXPECT_TRUE(fails(next(*cursor, 1), Code::kUnavailable, "the store is down"));
  EXPECT_TRUE(fails(adopt(*follower, next_one), Code::kUnavailable, "the store is down"));
  EXPECT_TRUE(fails(prepare(*leader, {6}), Code::kUnavailable, "the store is down"));

  store.down = false;
  EXPECT_EQ(drain(*cursor), before);
  EXPECT_EQ(scan(*follower), before);
  EXPECT_EQ(contents(prepare(*leader, {6}).value()), rows);
}

TEST_F(EngineFaults, ACheckpointThatFitsOnlyInPartLeavesNothingInTheStore) {
  leader->set_background_work(true);
  loop.run_until([this] { return leader->statistics().wants_checkpoint; });
  ASSERT_TRUE(ok(leader->apply({5}, puts_of(write(5)))));
  store.room_for_objects = 1;
  EXPECT_TRUE(fails(prepare(*leader, {5}), Code::kUnavailable, "the store is full"));
  EXPECT_THAT(stored_objects(), ::testing::UnorderedElementsAreArray(landed.objects));
  store.room_for_objects = 1;
  EXPECT_EQ(contents(prepare(*leader, {5}).value()), rows);
}

TEST_F(EngineFaults, AVanishedObjectIsNamedByEveryCallThatNeedsIt) {
  const auto opened_before = open(landed);
  const auto empty = open();
  const std::string lost = landed.objects.at(2);
  ASSERT_TRUE(ok(store.remove(lost)));
  EXPECT_TRUE(fails(try_open(new_node(), landed), Code::kDamaged, lost));
  EXPECT_TRUE(fails(adopt(*empty, landed), Code::kDamaged, lost));
  EXPECT_TRUE(fails(scan(*opened_before), Code::kDamaged, lost));
  EXPECT_TRUE(fails(prepare(*opened_before, {4}, true), Code::kDamaged, lost));
  EXPECT_EQ(scan(*empty), Rows{});
}

TEST_F(EngineFaults, AShortenedObjectIsNamed) {
  const std::string name = landed.objects.at(1);
  fs::resize_file(object_path(name), fs::file_size(object_path(name)) - 1);
  EXPECT_TRUE(fails(contents(landed), Code::kDamaged, name));
}

TEST_F(EngineFaults, AnObjectThatHoldsAnothersBytesIsNamed) {
  const std::string name = landed.objects.at(1);
  fs::copy_file(object_path(landed.objects.at(2)), object_path(name), fs::copy_options::overwrite_existing);
  EXPECT_TRUE(fails(contents(landed), Code::kDamaged, name));
}

TEST_F(EngineFaults, DamageToAnyByteOfAnObjectIsNamed) {
  // Large enough that the manifest's own checksum does not reach all of it.
  const EngineCheckpoint checkpoint = commit(*open(), {1}, puts_of(numbered_rows(0, 30, 100)));
  const std::string name = checkpoint.objects.at(0);
  ASSERT_GT(fs::file_size(object_path(name)), rocks::kEndBytes);
  EngineFactory& node = new_node({.disk_cache_bytes = 0, .block_cache_bytes = 0});
  for (std::uintmax_t offset = 0; offset < fs::file_size(object_path(name)); ++offset) {
    flip_byte(object_path(name), offset);
    const auto read =
        try_open(node, checkpoint).and_then([this](const auto& engine) { return scan(*engine); });
    ASSERT_TRUE(fails(read, Code::kDamaged, name)) << "at offset " << offset;
    flip_byte(object_path(name), offset);
  }
}

TEST_F(EngineFaults, AFlippedBitInAnObjectOfManyBlocksIsNamedAndSparesOthers) {
  Rows many = numbered_rows(0, 3000, 100);
  for (auto& [key, value] : many) value += std::string(100, 'z');  // So that the blocks are compressed.
  const EngineCheckpoint checkpoint = commit(*open(), {1}, puts_of(many));
  const std::string name = checkpoint.objects.at(0);
  const std::uintmax_t size = fs::file_size(object_path(name));
  ASSERT_GT(size, rocks::ChunkCache::kChunkBytes);
  EngineFactory& node = new_node({.block_cache_bytes = 0});
  const auto neighbour = try_open(node, landed).value();
  for (std::uintmax_t offset = 0; offset < size; offset += offset + 2 * rocks::kEndBytes < size ? 1999 : 37) {
    flip_byte(object_path(name), offset, 1 << offset % 8);
    const auto read =
        try_open(node, checkpoint).and_then([this](const auto& engine) { return scan(*engine); });
    ASSERT_TRUE(fails(read, Code::kDamaged, name)) << "at offset " << offset;
    ASSERT_EQ(scan(*neighbour), rows);
    flip_byte(object_path(name), offset, 1 << offset % 8);
  }
  EXPECT_EQ(scan(*try_open(node, checkpoint).value()), many);
}

TEST_F(EngineFaults, AFlippedBitAnywhereInTheCacheIsNamedAndFetchedAgain) {
  const std::string name = commit(*open(), {1}, puts_of(numbered_rows(0, 100, 100))).objects.at(0);
  std::string whole(fs::file_size(object_path(name)), '\0');
  ASSERT_TRUE(ok(store.read(name, 0, whole)));
  const fs::path directory = dir.path() / "chunks";
  rocks::ChunkCache cache(store, directory, limits::kMiB);
  const rocks::ObjectRef object{name, whole.size()};
  std::string said;
  const logging::Diversion listen([&](auto, auto format, auto args) { said = fmt::vformat(format, args); });
  std::string byte(1, '\0');
  ASSERT_TRUE(ok(cache.read(object, 0, byte)));
  for (std::size_t offset = 0; offset < whole.size(); offset += 13) {
    const fs::path file = fs::directory_iterator(directory)->path();
    flip_byte(file, offset, 1 << offset % 8);
    ASSERT_TRUE(ok(cache.read(object, offset, byte)));
    ASSERT_EQ(byte[0], whole[offset]) << offset;
    ASSERT_THAT(said, ::testing::HasSubstr(file.string() + ", a cached part of " + name));
  }
  store.down = true;
  std::string rest(whole.size() - 1, '\0');
  ASSERT_TRUE(ok(cache.read(object, 1, rest)));
  EXPECT_TRUE(rest == whole.substr(1));
}

TEST_F(EngineFaults, ADamagedCacheFailsNoMerge) {
  const auto engine = try_open(new_node({.block_cache_bytes = 0}), landed).value();
  ASSERT_EQ(scan(*engine), rows);
  for (const fs::path& file : cached_files()) flip_byte(file, 20, 1);
  const auto merged = prepare(*engine, {4}, true);
  ASSERT_TRUE(ok(merged));
  EXPECT_EQ(contents(*merged), rows);
}

TEST_F(EngineFaults, AMergeStopsAtDamageAndGoesOnOnceItIsRepaired) {
  const auto engine = open(landed);
  const std::string name = landed.objects.at(0);
  flip_byte(object_path(name), 20);
  EXPECT_TRUE(fails(prepare(*engine, {4}, true), Code::kDamaged, name));
  flip_byte(object_path(name), 20);
  EXPECT_EQ(contents(prepare(*engine, {4}, true).value()), rows);
}

TEST_F(EngineFaults, ADamagedOrWipedCacheCostsNothing) {
  leader = nullptr;
  nodes.clear();
  const auto engine = try_open(new_node({.block_cache_bytes = 0}), landed).value();
  ASSERT_EQ(scan(*engine), rows);
  ASSERT_EQ(cached_files().size(), 4);
  for (const fs::path& file : cached_files()) flip_byte(file, 20);
  EXPECT_EQ(scan(*engine), rows);
  // Among the table's properties, which only a new reader looks at.
  for (const fs::path& file : cached_files()) flip_byte(file, fs::file_size(file) - 400);
  // It stays open, since closing it would remove cached files in the background, beside the wipe.
  const auto second = try_open(*nodes.back(), landed).value();
  EXPECT_EQ(scan(*second), rows);

  fs::remove_all(dir.path() / "caches");
  EXPECT_EQ(scan(*engine), rows);
  const std::string mutations = puts_of(write(5));
  EXPECT_EQ(contents(commit(*engine, {5}, mutations)), rows);
}

TEST_F(EngineFaults, AMergeWhoseLocalOutputIsLostFailsOneCheckpointOnly) {
  leader->set_background_work(true);
  loop.run_until([this] { return leader->statistics().wants_checkpoint; });
  for (const fs::path& file : cached_files()) fs::remove(file);
  EXPECT_TRUE(fails(prepare(*leader, {4}), Code::kUnavailable, "cache directory"));
  EXPECT_EQ(contents(commit(*leader, {5}, "")), rows);
}

}  // namespace
}  // namespace baton::testing
