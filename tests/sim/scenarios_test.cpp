// Every file under tests/scenarios is a test, named for its behaviour.
#include <filesystem>
#include <fstream>
#include <set>

#include "harness/sim/run.h"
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

class Scenarios : public ::testing::TestWithParam<std::string> {};

TEST_P(Scenarios, Hold) {
  std::ostringstream text;
  text << std::ifstream(kFolder / GetParam()).rdbuf();
  auto scenario = parse_scenario(text.str());
  ASSERT_TRUE(testing::ok(scenario));
  // What a scenario shows must not hang on one draw of the delays.
  for (int i = 0; i < (text.str().find("write-large") == std::string::npos ? 20 : 1);
       ++i, ++scenario->settings.seed) {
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

}  // namespace
}  // namespace baton::sim
