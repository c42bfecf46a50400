// Phi accrual and the choice of a candidate.
#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "core/phi.h"
#include "core/placement.h"

namespace baton::core {
namespace {

using std::chrono::milliseconds;

TEST(Phi, MatchesAkkasReferenceValues) {
  const std::vector<std::pair<double, double>> expected{{0, 0},      {500, 0.1},   {1000, 0.3}, {1200, 1.6},
                                                        {1400, 4.7}, {1600, 10.8}, {1700, 15.3}};
  for (const auto& [elapsed, level] : expected) EXPECT_NEAR(phi(elapsed, 1000, 100), level, 0.1) << elapsed;
  EXPECT_NEAR(phi(10, 0, 1), 38, 1);
  EXPECT_NEAR(phi(-25, 0, 1), 0, 1e-9);
}

TEST(Phi, StaysFiniteAndRisesHoweverLongTheSilence) {
  EXPECT_TRUE(std::isfinite(phi(1e15, 100, 1)));
  EXPECT_GT(phi(1e15, 100, 1), phi(1e14, 100, 1));
}

TEST(SampleWindow, KeepsTheMeanAndVarianceOfItsNewestSamples) {
  SampleWindow window(5);
  for (const double sample : {9000, 100, 200, 125, 340, 130}) window.add(sample);
  EXPECT_DOUBLE_EQ(window.mean(), 179);
  EXPECT_DOUBLE_EQ(window.variance(), 7584);
}

TEST(PhiDetector, SuspectsOnlyAfterTheAcceptablePause) {
  const PhiDetector detector({}, milliseconds(1000));
  EXPECT_FALSE(detector.suspects(milliseconds(1700)));
  EXPECT_TRUE(detector.suspects(milliseconds(1750)));
}

TEST(PhiDetector, LearnsASlowerRhythmButNotAnOutage) {
  PhiDetector slow({}, milliseconds(0));
  for (int beat = 1; beat <= 100; ++beat) slow.heartbeat(milliseconds(400 * beat));
  EXPECT_FALSE(slow.suspects(slow.last_heartbeat() + milliseconds(900)));

  PhiDetector interrupted({}, milliseconds(0));
  interrupted.heartbeat(milliseconds(60'000));
  EXPECT_FALSE(interrupted.suspects(milliseconds(60'100)));
  EXPECT_TRUE(interrupted.suspects(milliseconds(60'750)));
}

TEST(Placement, EachCriterionOutranksThoseAfterIt) {
  std::vector<Host> worst_first{
      {.node = {1}, .follower_applied = 99, .is_restarted_home = true, .failures = 1},
      {.node = {2}, .regions = 1, .table_regions = 1},
      {.node = {3}, .regions = 9},
      {.node = {5}, .regions = 8},
      {.node = {4}, .regions = 8},
      {.node = {6}, .regions = 20, .table_regions = 20, .is_restarted_home = true},
      {.node = {7}, .regions = 30, .table_regions = 30, .follower_applied = 0},
      {.node = {8}, .regions = 40, .table_regions = 40, .follower_applied = 50},
  };
  for (; !worst_first.empty(); worst_first.pop_back()) {
    EXPECT_EQ(choose_candidate(worst_first), worst_first.back().node) << worst_first.size();
  }
  EXPECT_FALSE(choose_candidate(worst_first).has_value());
}

}  // namespace
}  // namespace baton::core
