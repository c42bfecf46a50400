// Two replicas of one region against a std::map, through random interleavings of all that a datanode does.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <set>

#include "nodes/ports/objects.h"
#include "tests/engine/engine_rig.h"
#include "tests/support/property.h"

namespace baton::testing {
namespace {

enum Action {
  kWrite,
  kScan,
  kHoldCursor,
  kPrepare,
  kLand,
  kAdopt,
  kCheckpoint,
  kReopen,
  kBackground,
  kCollect
};

// The action, the replica, and the seed of its details.
using Step = std::tuple<Action, int, std::uint16_t>;

Rows select(const Rows& rows, const ScanSpec& spec) {
  Rows selected;
  for (const auto& [key, value] : rows) {
    const std::string end = key.substr(key.size() - std::min(key.size(), spec.suffix_min.size()));
    for (const ScanSpec::Range& range : spec.ranges) {
      const bool in_range = range.start <= key && (range.end.empty() || key < range.end);
      if (in_range && spec.suffix_min <= end && end <= spec.suffix_max) selected.emplace(key, value);
    }
  }
  return selected;
}

class Region {
 public:
  explicit Region(std::set<std::string>& reached) : reached_(reached) {
    for (Replica& replica : replicas_) {
      replica.node = &rig_.new_node();
      reopen(replica);
    }
  }

  void take(const Step& step) {
    Replica& replica = replicas_.at(std::get<1>(step));
    random_.seed(std::get<2>(step));
    switch (std::get<0>(step)) {
      case kWrite:
        return write(replica);
      case kScan:
        return check(start_scan(replica));
      case kHoldCursor:
        return held_.push_back(start_scan(replica));
      case kPrepare:
        return prepare(replica);
      case kLand:
        return land(replica);
      case kAdopt:
        return adopt(replica);
      case kCheckpoint:
        write(replica);
        adopt(replica);
        prepare(replica);
        land(replica);
        return adopt(replica);
      case kReopen:
        return reopen(replica);
      case kBackground:
        return replica.engine->set_background_work(below(4) != 0);
      case kCollect:
        return collect();
    }
  }

  void finish() {
    collect();
    for (Replica& replica : replicas_)
      RC_ASSERT(must(rig_.scan(*replica.engine)) == states_[replica.applied]);
    RC_ASSERT(must(rig_.contents(landed_.back())) == states_[landed_.back().covers.value]);
  }

 private:
  struct Preparation {
    Epoch epoch;
    std::size_t base = 0;
    EntryId covers;
    std::optional<Result<EngineCheckpoint>> result;
  };
  struct Replica {
    EngineFactory* node = nullptr;
    std::unique_ptr<Engine> engine;
    std::size_t applied = 0;
    std::size_t adopted = 0;  // An index of `landed_`.
    std::optional<Preparation> preparation;
  };
  struct Scan {
    std::unique_ptr<Cursor> cursor;
    Rows expected;
  };

  std::size_t below(std::size_t bound) { return random_() % bound; }

  std::string any_time() { return std::string(7, '\0') + "\x00\x01\x7f\x80\xff"[below(5)]; }

  // Few enough to collide. Some are empty, some are prefixes of others, and most end in a time.
  std::string any_key() {
    std::string key;
    for (std::size_t size = below(3); size > 0; --size) key += "\x00k\xff"[below(3)];
    return below(5) == 0 ? key : key + any_time();
  }

  ScanSpec any_spec() {
    ScanSpec spec;
    std::vector<std::string> bounds(2 * below(4));
    std::ranges::generate(bounds, [this] { return any_key() + std::string(below(2), '\0'); });
    std::ranges::sort(bounds);
    for (std::size_t i = 0; i < bounds.size(); i += 2) {
      if (bounds[i] < bounds[i + 1]) spec.ranges.push_back({bounds[i], bounds[i + 1]});
    }
    if (below(3) == 0) spec.ranges = {{any_key(), ""}};
    if (below(3) == 0) spec.ranges = {{}};
    const std::size_t cut = std::array<std::size_t, 4>{0, 0, 7, 8}.at(below(4));
    spec.suffix_min = any_time().substr(cut);
    spec.suffix_max = any_time().substr(cut);
    if (spec.suffix_max < spec.suffix_min) std::swap(spec.suffix_min, spec.suffix_max);
    return spec;
  }

  void write(Replica& replica) {
    Rows state = states_.back();
    std::vector<std::string> calls(below(3));
    const std::size_t one_delete_in = below(4) == 0 ? 2 : 20;
    for (std::string& mutations : calls) {
      Changes changes(below(8));
      for (auto& [key, value] : changes) {
        key = any_key();
        if (below(one_delete_in) == 0) {
          state.erase(key);
        } else {
          value = state[key] = below(8) == 0 ? "" : std::to_string(random_());
        }
      }
      mutations = mutations_of(changes);
    }
    log_.push_back(std::move(calls));
    states_.push_back(std::move(state));
    catch_up(replica, log_.size() - 1);
  }

  void catch_up(Replica& replica, std::size_t through) {
    while (replica.applied < through) {
      const EntryId id{static_cast<std::int64_t>(++replica.applied)};
      for (const std::string& mutations : log_[replica.applied]) must(replica.engine->apply(id, mutations));
    }
  }

  Scan start_scan(Replica& replica) {
    const ScanSpec spec = any_spec();
    return {replica.engine->scan(spec), select(states_[replica.applied], spec)};
  }

  void check(const Scan& scan) {
    RC_ASSERT(must(rig_.drain(*scan.cursor, below(2) == 0 ? below(60) : limits::kMiB)) == scan.expected);
  }

  // Goes on in the background, through the steps that follow. One that is in hand already never lands.
  void prepare(Replica& replica) {
    await_preparation(replica);
    const EntryId covers{static_cast<std::int64_t>(replica.applied)};
    replica.preparation = {.epoch = {++epochs_}, .base = replica.adopted, .covers = covers};
    replica.engine->prepare({epochs_}, covers, below(10) == 0, [&replica](Result<EngineCheckpoint> result) {
      replica.preparation->result = std::move(result);
    });
  }

  void await_preparation(Replica& replica) {
    if (replica.preparation) rig_.loop.run_until([&] { return replica.preparation->result.has_value(); });
  }

  void land(Replica& replica) {
    await_preparation(replica);
    const auto prepared = std::exchange(replica.preparation, std::nullopt);
    if (!prepared) return;
    if (prepared->base + 1 != landed_.size()) {
      reached_.insert("a checkpoint is overtaken");
      return;
    }
    const EngineCheckpoint checkpoint = must(*prepared->result);
    RC_ASSERT(checkpoint.covers.value == prepared->covers.value);
    std::size_t kept = 0;
    for (const std::string& name : checkpoint.objects) {
      const bool is_kept = std::ranges::count(landed_.back().objects, name) != 0;
      RC_ASSERT(is_kept || object_epoch(name)->value == prepared->epoch.value);
      kept += is_kept ? 1 : 0;
    }
    if (kept < landed_.back().objects.size()) reached_.insert("a merge lands");
    const auto reader = must(rig_.try_open(*replica.node, checkpoint));
    RC_ASSERT(must(rig_.scan(*reader)) == states_[checkpoint.covers.value]);
    landed_.push_back(checkpoint);
    author_ = &replica;
  }

  void adopt(Replica& replica) {
    if (replica.adopted + 1 == landed_.size()) return;
    const EngineCheckpoint& checkpoint = landed_.back();
    const auto covers = static_cast<std::size_t>(checkpoint.covers.value);
    catch_up(replica, covers + below(log_.size() - covers));
    std::optional<Status> adopted;
    replica.engine->adopt(checkpoint, [&adopted](Status status) { adopted = std::move(status); });
    if (below(3) == 0) write(replica);
    if (below(3) == 0) check(start_scan(replica));
    rig_.loop.run_until([&adopted] { return adopted.has_value(); });
    must(*adopted);
    replica.adopted = landed_.size() - 1;

    std::int64_t tail_bytes = 0;
    for (std::size_t id = covers + 1; id <= replica.applied; ++id) {
      for (const std::string& mutations : log_[id]) tail_bytes += std::ssize(mutations);
    }
    RC_ASSERT(replica.engine->statistics().unflushed_bytes == tail_bytes);
    RC_ASSERT(replica.engine->statistics().files == std::ssize(checkpoint.objects));
    if (tail_bytes > 0)
      reached_.insert(author_ == &replica ? "a tail over its own" : "a tail over another's");
  }

  void reopen(Replica& replica) {
    replica.engine = nullptr;
    replica.preparation.reset();
    replica.engine = must(rig_.try_open(*replica.node, landed_.back()));
    replica.engine->set_background_work(below(4) != 0);
    replica.applied = landed_.back().covers.value;
    replica.adopted = landed_.size() - 1;
  }

  // Any later checkpoint that names a collected object fails to open.
  void collect() {
    for (const Scan& scan : std::exchange(held_, {})) check(scan);
    for (Replica& replica : replicas_) land(replica);
    for (Replica& replica : replicas_) adopt(replica);
    rig_.collect(landed_.back());
  }

  std::set<std::string>& reached_;
  std::mt19937 random_;
  EngineRig rig_;
  // By entry id: its calls of apply(), and the rows after it.
  std::vector<std::vector<std::string>> log_{1};
  std::vector<Rows> states_{1};
  std::vector<EngineCheckpoint> landed_{1};
  const Replica* author_ = nullptr;
  std::int64_t epochs_ = 0;
  std::array<Replica, 2> replicas_;
  std::vector<Scan> held_;
};

TEST(EngineModel, ScansAndCheckpointsAgreeWithAMap) {
  const auto action = rc::gen::weightedElement<Action>({{8, kWrite},
                                                        {8, kScan},
                                                        {2, kHoldCursor},
                                                        {3, kPrepare},
                                                        {3, kLand},
                                                        {3, kAdopt},
                                                        {6, kCheckpoint},
                                                        {1, kReopen},
                                                        {1, kBackground},
                                                        {1, kCollect}});
  const auto step = rc::gen::tuple(action, rc::gen::element(0, 1), rc::gen::arbitrary<std::uint16_t>());
  const auto steps = rc::gen::container<std::vector<Step>>(rc::gen::resize(rc::kNominalSize, step));
  std::set<std::string> reached;
  EXPECT_TRUE(holds(40, [&] {
    Region region(reached);
    for (const Step& each : *steps) region.take(each);
    region.finish();
  }));
  EXPECT_EQ(reached, (std::set<std::string>{"a checkpoint is overtaken", "a merge lands",
                                            "a tail over its own", "a tail over another's"}));
}

}  // namespace
}  // namespace baton::testing
