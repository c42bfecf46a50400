#include "harness/chaos/plan.h"

#include <gmock/gmock.h>

#include <algorithm>

#include "harness/chaos/network.h"

namespace baton::chaos {
namespace {

using namespace std::chrono_literals;
using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ContainsRegex;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::Pair;
using ::testing::StartsWith;

class Plan : public ::testing::TestWithParam<LogKind> {
 protected:
  std::vector<Fault> plan(std::uint64_t seed, Millis length = 30min, bool isolated = true) const {
    return plan_faults(topology_, seed, length, isolated);
  }
  std::set<std::string> described(const std::vector<Fault>& faults) const {
    std::set<std::string> texts;
    for (const Fault& fault : faults) texts.insert(describe(topology_, fault));
    return texts;
  }

  Topology topology_{GetParam(), ObjectsKind::kOwnDirectory};
};

TEST_P(Plan, TheSeedDecidesIt) {
  EXPECT_EQ(plan(1), plan(1));
  EXPECT_NE(plan(1), plan(2));
}

TEST_P(Plan, HalfAnHourHasHundredsOfFaultsOfWhichManyOverlap) {
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    const std::vector<Fault> faults = plan(seed);
    EXPECT_GT(faults.size(), 600);
    std::size_t overlaps = 0;
    for (std::size_t i = 1; i < faults.size(); ++i) overlaps += faults[i].start < faults[i - 1].end ? 1 : 0;
    EXPECT_GT(overlaps, faults.size() / 3);
  }
}

TEST_P(Plan, FaultsAreInOrderEndInTimeAndNeverShareANode) {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    const Millis length = seed * 1s;
    const std::vector<Fault> faults = plan(seed, length);
    ASSERT_TRUE(std::ranges::is_sorted(faults, {}, &Fault::start));
    std::vector<Millis> busy_until(topology_.nodes.size());
    for (const Fault& fault : faults) {
      ASSERT_LT(fault.start, fault.end);
      ASSERT_LE(fault.end, length);
      if (fault.cuts()) continue;
      ASSERT_EQ(fault.nodes.size(), 1);
      ASSERT_GT(fault.start, std::exchange(busy_until[fault.nodes.front()], fault.end));
    }
  }
}

TEST_P(Plan, EveryProcessIsKilledAndIsolatedAndEveryDiskFills) {
  const std::set<std::string> texts = described(plan(1, 60min));
  for (const NodeIndex node : topology_.hosts()) {
    EXPECT_THAT(texts, Contains("kill " + topology_.nodes[node].name));
    EXPECT_THAT(texts, Contains("partition " + topology_.nodes[node].name + " from the rest"));
  }
  for (const NodeIndex node : topology_.disks())
    EXPECT_THAT(texts, Contains("full-disk " + topology_.nodes[node].name));
  EXPECT_THAT(texts, Contains("partition datanode-1 from " + topology_.names(topology_.log_servers())));
  EXPECT_THAT(texts, Contains("one-way datanode-1 to " + topology_.names(topology_.all(Role::kMetasrv))));
  EXPECT_EQ(texts.contains("restart postgresql"), GetParam() == LogKind::kPostgres);
}

TEST_P(Plan, EvenAShortRunFillsTheDiskOfEachStore) {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    const std::vector<Fault> faults = plan(seed, 45s);
    for (const Group& store :
         {topology_.log_servers(), topology_.meta_servers(), topology_.all(Role::kObjects)}) {
      const auto fills = [&](const Fault& fault) {
        return fault.kind == FaultKind::kFullDisk && std::ranges::count(store, fault.nodes.front()) > 0;
      };
      ASSERT_TRUE(std::ranges::any_of(faults, fills)) << topology_.names(store) << ", seed " << seed;
    }
  }
}

TEST_P(Plan, WithoutNamespacesOnlyProcessesSuffer) {
  const std::vector<Fault> faults = plan(1, 30min, false);
  EXPECT_GT(faults.size(), 600);
  EXPECT_THAT(described(faults), Each(ContainsRegex("^(kill|pause|restart) ")));
}

TEST_P(Plan, AStoreThatIsNotItsOwnIsNeverFilledAndOnlyS3IsCutOff) {
  topology_ = Topology(GetParam(), ObjectsKind::kGivenDirectory);
  EXPECT_THAT(described(plan(1)), Each(Not(HasSubstr("objects"))));
  topology_ = Topology(GetParam(), ObjectsKind::kS3);
  EXPECT_THAT(described(plan(1)),
              AllOf(Contains("partition datanode-1 from objects"), Not(Contains("full-disk objects"))));
}

INSTANTIATE_TEST_SUITE_P(Logs, Plan,
                         ::testing::Values(LogKind::kEmbedded, LogKind::kEtcd, LogKind::kPostgres));

TEST(Cuts, OverlappingPartitionsAddUpAndAOneWayCutHasOneDirection) {
  const std::vector<Fault> faults{{.kind = FaultKind::kPartition, .nodes = {1}, .peers = {2}},
                                  {.kind = FaultKind::kOneWay, .nodes = {1, 3}, .peers = {2}},
                                  {.kind = FaultKind::kKill, .nodes = {4}}};
  EXPECT_THAT(cuts_of(faults), ElementsAre(Pair(1, 2), Pair(2, 1), Pair(3, 2)));
  EXPECT_THAT(cuts_of(std::span(faults).subspan(1)), ElementsAre(Pair(1, 2), Pair(3, 2)));
}

TEST(Cuts, TheRulesReplaceTheEarlierOnes) {
  const std::string none = ruleset({}, {});
  EXPECT_THAT(none, AllOf(HasSubstr("flush chain"), Not(HasSubstr("add rule"))));
  EXPECT_THAT(ruleset({}, {{1, 2}}),
              AllOf(StartsWith(none), HasSubstr("saddr 10.77.0.11 ip daddr 10.77.0.12"),
                    Not(HasSubstr("saddr 10.77.0.12"))));
}

}  // namespace
}  // namespace baton::chaos
