// The store against a plain model, through disk failures, full disks, restarts and power cuts at random
// calls.
#include "harness/sim/ports/memory_disk.h"
#include "nodes/logservice/log_store.h"
#include "tests/support/results.h"

namespace baton::logservice {
namespace {

using testing::ok;

struct PlainRegion {
  std::int64_t trimmed = 0;
  std::int64_t checkpoint = 0;
  std::vector<std::string> entries;  // Those above `trimmed`.
  bool dropped = false;

  std::int64_t last() const { return trimmed + std::ssize(entries); }
  bool operator==(const PlainRegion&) const = default;
};
using PlainLog = std::map<std::int64_t, PlainRegion>;

class CrashRun {
 public:
  CrashRun(std::uint64_t seed, bool fills) : random_(seed), fills_(fills) {
    for (int region = 0; region < kRegions; ++region) possible_.back()[region] = {};
  }

  // Starts the store, and works until the disk fails.
  void live_once() {
    disk_.fail_after(below(3) == 0 ? below(8) : below(150));
    auto store = LogStore::open(disk_, 1024, random_());
    if (store) {
      const PlainLog found = contents(**store);
      ASSERT_TRUE(std::ranges::find(possible_, found) != possible_.end());
      unsynced_losses += found != possible_.back();
      possible_ = {found};
      upload_ = {};
      Status worked;
      while (worked) worked = run_batch(**store);
      ASSERT_EQ(worked.error().message, "the disk has failed");
    } else {
      ASSERT_EQ(store.error().message, "the disk has failed");
    }
    if (below(2) == 0) disk_.lose_power(random_);
  }

  bool has_freed_segments() {
    return std::ranges::count(disk_.list().value(), segment_name(1), &Disk::File::name) == 0;
  }

  int unsynced_losses = 0;
  int refusals = 0;

 private:
  static constexpr int kRegions = 5;
  static constexpr std::size_t kLargeBytes = 200;

  int below(std::int64_t limit) { return static_cast<int>(random_() % limit); }

  template <class T>
  bool is_refused(const Result<T>& outcome) {
    const bool refused = !outcome && outcome.error().message.starts_with("the log's disk is full");
    refusals += refused ? 1 : 0;
    return refused;
  }

  Status run_batch(LogStore& store) {
    if (fills_ && below(8) == 0) disk_.capacity = disk_.total_bytes() + (std::uint64_t{1} << below(16));
    for (int changes = below(4); changes > 0; --changes) change(store);
    BATON_TRY(upload_a_slice(store));
    BATON_TRY(store.commit());
    possible_ = {possible_.back()};
    BATON_TRY(store.tidy());
    if (!store.wants_reclaim()) {
      EXPECT_EQ(side_files(), large_entries() + (upload_.file != 0 ? 1 : 0));
    }
    return {};
  }

  Status upload_a_slice(LogStore& store) {
    if (upload_.file == 0) {
      if (below(2) == 0) return {};
      large_.resize(kLargeBytes + below(kLargeBytes));
      std::ranges::generate(large_, [this] { return static_cast<char>(random_()); });
    }
    const Status written = store.write_slice(upload_, large_, kLargeBytes);
    if (is_refused(written)) return {};
    BATON_TRY(written);
    if (upload_.written.bytes < large_.size()) return {};
    PlainLog log = possible_.back();
    const RegionId id{below(kRegions)};
    PlainRegion& region = log[id.value];
    const bool conflicts = below(4) == 0;
    const auto landed =
        store.append_upload(id, EntryId{region.last() + (conflicts ? 1 : 0)}, std::exchange(upload_, {}));
    if (is_refused(landed)) return {};
    if (!conflicts && !region.dropped) region.entries.push_back(large_);
    EXPECT_EQ(landed.value_or(EntryId{}).value, conflicts || region.dropped ? 0 : region.last());
    possible_.push_back(std::move(log));
    return {};
  }

  std::int64_t side_files() {
    return std::ranges::count_if(disk_.list().value(),
                                 [](const Disk::File& file) { return file.name.ends_with(".entry"); });
  }

  std::int64_t large_entries() const {
    std::int64_t count = 0;
    for (const auto& [id, region] : possible_.back())
      count += std::ranges::count_if(region.entries,
                                     [](const auto& entry) { return entry.size() >= kLargeBytes; });
    return count;
  }

  void change(LogStore& store) {
    PlainLog log = possible_.back();
    const RegionId id{std::min(below(kRegions), below(kRegions))};
    PlainRegion& region = log[id.value];
    if (region.dropped) return;
    Status changed;
    if (id.value > 1 && below(20) == 0) {
      region = {.dropped = true};
      changed = store.drop(id);
    } else if (!region.entries.empty() && below(4) == 0) {
      const int freed = below(std::ssize(region.entries));
      region.checkpoint = region.last();
      region.trimmed += freed;
      region.entries.erase(region.entries.begin(), region.entries.begin() + freed);
      changed = store.trim(id, {region.checkpoint}, {region.trimmed});
    } else {
      region.entries.emplace_back(below(kLargeBytes), static_cast<char>(random_()));
      changed = store.append(id, {}, region.entries.back()).map([&](EntryId landed) {
        EXPECT_EQ(landed.value, region.last());
      });
    }
    if (is_refused(changed)) return;
    EXPECT_TRUE(ok(changed));
    possible_.push_back(std::move(log));
  }

  static PlainLog contents(LogStore& store) {
    PlainLog log;
    for (int id = 0; id < kRegions; ++id) {
      const auto found = store.find({id});
      if (!found) {
        EXPECT_TRUE(testing::fails(found, Code::kRegionNotFound));
        log[id].dropped = true;
        continue;
      }
      log[id] = {.trimmed = (*found)->trimmed.value, .checkpoint = (*found)->checkpoint.value};
      for (EntryId entry = (*found)->trimmed + 1; entry <= (*found)->last(); entry = entry + 1) {
        log[id].entries.push_back(store.read({id}, entry).value());
      }
    }
    return log;
  }

  std::mt19937_64 random_;
  bool fills_;
  sim::MemoryDisk disk_;
  std::string large_;
  Upload upload_;
  // The state as last committed, and then after each change since.
  std::vector<PlainLog> possible_{1};
};

TEST(LogCrashTest, RecoveryKeepsAllThatWasCommittedAndAPrefixOfTheRest) {
  int unsynced_losses = 0;
  for (std::uint64_t seed = 1; seed <= 40; ++seed) {
    CrashRun run(seed, /*fills=*/false);
    for (int life = 0; life < 40; ++life) ASSERT_NO_FATAL_FAILURE(run.live_once()) << "seed " << seed;
    EXPECT_TRUE(run.has_freed_segments());
    unsynced_losses += run.unsynced_losses;
  }
  EXPECT_GT(unsynced_losses, 100);
}

TEST(LogCrashTest, ADiskThatKeepsFillingStopsNothingAndARefusalLeavesNoTrace) {
  int refusals = 0;
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    CrashRun run(seed, /*fills=*/true);
    for (int life = 0; life < 40; ++life) ASSERT_NO_FATAL_FAILURE(run.live_once()) << "seed " << seed;
    EXPECT_TRUE(run.has_freed_segments());
    refusals += run.refusals;
  }
  EXPECT_GT(refusals, 1000);
}

}  // namespace
}  // namespace baton::logservice
