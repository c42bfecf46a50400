#include "nodes/adapters/rocksdb/memtable.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <map>

#include "nodes/ports/mutations.h"

namespace baton::rocks {
namespace {

// Most rows continue their series. Some repeat a time or go back, and some series start with another.
TEST(Memtable, KeepsSeriesInOrderHoweverTheirRowsArrive) {
  std::minstd_rand random;
  Memtable table;
  std::map<std::string, std::string> model;
  std::vector<std::uint64_t> times(40, 1000);
  std::int64_t batches = 0;
  while (batches < 300) {
    std::string mutations;
    for (int rows = random() % 2 == 0 ? 200 : 3; rows > 0; --rows) {
      const std::size_t series = random() % times.size();
      const std::uint64_t time = random() % 8 == 0 ? times[series] - random() % 20 : ++times[series];
      const std::string key = fmt::format("{}{:08}", series, time);
      append_mutation(mutations, {key, model[key] = std::to_string(random())});
    }
    ++batches;
    Batch batch = Batch::of({batches}, mutations).value();
    batch.sequence = batches;
    table.add(batch);
    if (random() % 4 != 0) table.index();
  }

  const Window all{.last_sequence = static_cast<std::uint64_t>(batches)};
  Memtable::Iterator row(table, all, "");
  for (const auto& [key, value] : model) {
    ASSERT_TRUE(row.valid());
    ASSERT_EQ(row.key(), key);
    ASSERT_EQ(row.value(), value);
    ASSERT_EQ(Memtable::Iterator(table, all, key).value(), value);
    row.next();
  }
  EXPECT_FALSE(row.valid());
}

TEST(Memtable, KeepsTheNewestVersionOfScatteredKeysThatAreIndexedTogether) {
  std::minstd_rand random;
  Memtable table;
  std::map<std::string, std::optional<std::string>> model;
  constexpr std::int64_t kBatches = 8;
  for (std::int64_t number = 1; number <= kBatches; ++number) {
    const auto mutations = std::make_shared<std::string>();
    for (int rows = 0; rows < 10'000; ++rows) {
      const std::string key = fmt::format("{}/the time", random() % 30'000);
      auto& value = model[key] = random() % 5 == 0 ? std::nullopt : std::optional(std::to_string(random()));
      append_mutation(*mutations, {key, value});
    }
    Batch batch = Batch::of({number}, *mutations).value();
    batch.sequence = number;
    batch.shared = mutations;
    table.add(batch);
    if (number == kBatches / 2) table.index();
  }
  EXPECT_GT(table.unindexed_bytes(), 0);

  Memtable::Iterator row(table, {.last_sequence = kBatches}, "");
  EXPECT_EQ(table.unindexed_bytes(), 0);
  for (const auto& [key, value] : model) {
    ASSERT_TRUE(row.valid());
    ASSERT_EQ(row.key(), key);
    ASSERT_EQ(row.value(), value);
    row.next();
  }
  EXPECT_FALSE(row.valid());
}

}  // namespace
}  // namespace baton::rocks
