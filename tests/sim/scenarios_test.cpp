// Every file under tests/scenarios is a test, named for its behaviour.
#include <filesystem>
#include <fstream>
#include <set>

#include "baton/v1/entry.pb.h"
#include "harness/sim/run.h"
#include "spec/state.h"
#include "tests/support/results.h"

namespace baton::sim {
namespace {

namespace fs = std::filesystem;

const fs::path kFolder = fs::path(BATON_SOURCE_DIR) / "tests" / "scenarios";

std::set<std::string> scenario_files() {
  std::set<std::string> files;
  for (const auto& entry : fs::recursive_directory_iterator(kFolder)) {
    if (entry.path().extension() == ".scenario") files.insert(fs::relative(entry.path(), kFolder));
  }
  return files;
}

Result<Scenario> load(const std::string& name) {
  std::ostringstream text;
  text << std::ifstream(kFolder / name).rdbuf();
  return parse_scenario(text.str());
}

// What a scenario shows must not hang on one draw of the delays. One that moves many bytes gets fewer.
int seeds_for(const Scenario& scenario) {
  if (std::ranges::any_of(scenario.steps,
                          [](const Step& step) { return step.words.front() == "write-large"; }))
    return 1;
  return scenario.settings.senders > 0 ? 5 : 20;
}

class Scenarios : public ::testing::TestWithParam<std::string> {};

TEST_P(Scenarios, Hold) {
  auto scenario = load(GetParam());
  ASSERT_TRUE(testing::ok(scenario));
  for (int i = 0; i < seeds_for(*scenario); ++i, ++scenario->settings.seed) {
    const auto violation = run(*scenario).violation;
    ASSERT_FALSE(violation) << "seed " << scenario->settings.seed << ": " << violation->property << ": "
                            << violation->detail;
  }
}

INSTANTIATE_TEST_SUITE_P(All, Scenarios, ::testing::ValuesIn(scenario_files()), [](const auto& each) {
  std::string name = fs::path(each.param).stem();
  std::ranges::replace(name, '-', '_');
  return name;
});

// Each of these holds as it is written.
TEST(ScenariosOfFlow, FailUnderARuleThatIgnoresBytes) {
  for (const auto& [name, sabotage, property] :
       {std::tuple("move-to-a-busy-node-converges", Sabotage::kEntryLag, "moves-converge"),
        std::tuple("failover-keeps-the-budget", Sabotage::kRegionLimits, "memory-budget"),
        std::tuple("standbys-keep-the-budget", Sabotage::kRegionLimits, "memory-budget"),
        std::tuple("slow-cursors-keep-the-budget", Sabotage::kRegionLimits, "memory-budget")}) {
    auto scenario = load(fmt::format("flow/{}.scenario", name));
    ASSERT_TRUE(testing::ok(scenario));
    scenario->settings.sabotage = static_cast<std::int64_t>(sabotage);
    EXPECT_EQ(run(*scenario).violation.value_or(Violation{}).property, property) << name;
  }
}

TEST(ScenariosOfStores, FailIfAStopEntryIsReplayedAsData) {
  auto scenario = load("stores/late-stop-entry-loses-no-write.scenario");
  ASSERT_TRUE(testing::ok(scenario));
  scenario->settings.sabotage = static_cast<std::int64_t>(Sabotage::kStopAsData);
  EXPECT_EQ(run(*scenario).violation.value_or(Violation{}).property, "one-writer");
}

TEST(Specification, KnowsEachKindOfLogEntry) {
  const auto* kinds = pb::LogEntry::descriptor()->FindOneofByName("kind");
  std::vector<std::string_view> names(kinds->field_count());
  for (int i = 0; i < kinds->field_count(); ++i) names[i] = kinds->field(i)->name();
  EXPECT_THAT(names, ::testing::UnorderedElementsAreArray(spec::kEntryKinds));
}

}  // namespace
}  // namespace baton::sim
