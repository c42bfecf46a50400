#include "nodes/datanode/entry_weights.h"

#include <gtest/gtest.h>

#include <random>

namespace baton::datanode {
namespace {

TEST(EntryWeights, AreExactForRecentEntriesAndNeverTooLow) {
  std::minstd_rand random;
  EntryWeights weights;
  std::vector<std::int64_t> totals{0};
  for (std::int64_t id = 1; id <= 1000; ++id) {
    pb::LogEntry entry;
    entry.mutable_writes()->add_writes()->mutable_mutations()->resize(random() % 5000);
    weights.add({id}, entry);
    totals.push_back(totals.back() + EntryWeights::of(entry));
  }
  for (std::int64_t id = 0; id < 940; ++id) ASSERT_GE(weights.after({id}), totals.back() - totals[id]);
  for (std::int64_t id = 940; id <= 1000; ++id) ASSERT_EQ(weights.after({id}), totals.back() - totals[id]);
}

}  // namespace
}  // namespace baton::datanode
