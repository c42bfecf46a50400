#include "tests/meta_store/meta_store_contract.h"

#include <algorithm>

namespace baton::testing {
namespace {

using Outcome = MetaStore::Outcome;
using Items = std::vector<std::string>;

std::string show(const MetaStore::Item& item) {
  return fmt::format("{}={}@{}", item.key, item.value, item.version.value);
}

}  // namespace

void MetaStoreContract::reopen() {
  store_.reset();
  store_ = backend_->open(loop_);
}

void MetaStoreContract::campaign() {
  ASSERT_TRUE(loop_.await([&](Done<> done) { store_->campaign(std::move(done)); }));
}

Outcome MetaStoreContract::commit(std::vector<MetaStore::Change> changes) {
  return loop_.await<Outcome>([&](auto done) { store_->commit(std::move(changes), done); }).value();
}

std::string MetaStoreContract::get(std::string key) {
  return show(loop_.await<MetaStore::Item>([&](auto done) { store_->get(std::move(key), done); }).value());
}

Items MetaStoreContract::load() {
  const auto loaded = loop_.await<std::vector<MetaStore::Item>>([&](auto done) { store_->load(done); });
  Items items;
  std::ranges::transform(loaded.value(), std::back_inserter(items), show);
  return items;
}

namespace {

TEST_P(MetaStoreContract, OnlyTheWinnerOfACampaignWrites) {
  EXPECT_LE(store_->office_until(), loop_.now());
  EXPECT_EQ(commit({{"a", "1"}}), Outcome::kDeposed);
  campaign();
  EXPECT_GT(store_->office_until(), loop_.now());
  EXPECT_EQ(commit({{"b", "1"}}), Outcome::kCommitted);
  reopen();
  EXPECT_EQ(commit({{"c", "1"}}), Outcome::kDeposed);
  campaign();
  EXPECT_EQ(load(), Items{"b=1@1"});
}

TEST_P(MetaStoreContract, VersionsCountWritesAndAnAbsentKeyHasNone) {
  campaign();
  EXPECT_EQ(get("a"), "a=@0");
  EXPECT_EQ(commit({{"a", "x", Version{0}}}), Outcome::kCommitted);
  EXPECT_EQ(commit({{"a", "y", Version{0}}}), Outcome::kConflict);
  EXPECT_EQ(commit({{"a", "y", Version{1}}}), Outcome::kCommitted);
  EXPECT_EQ(commit({{"a", "y"}}), Outcome::kCommitted);
  EXPECT_EQ(get("a"), "a=y@3");
  EXPECT_EQ(commit({{"a", std::nullopt, Version{2}}}), Outcome::kConflict);
  EXPECT_EQ(commit({{"a", std::nullopt, Version{3}}}), Outcome::kCommitted);
  EXPECT_EQ(get("a"), "a=@0");
  EXPECT_EQ(commit({{"a", "z", Version{0}}}), Outcome::kCommitted);
  EXPECT_EQ(get("a"), "a=z@1");
}

TEST_P(MetaStoreContract, AConflictChangesNothing) {
  campaign();
  ASSERT_EQ(commit({{"a", "1"}, {"b", "1"}}), Outcome::kCommitted);
  EXPECT_EQ(commit({{"a", std::nullopt}, {"c", "2"}, {"b", "2", Version{7}}}), Outcome::kConflict);
  EXPECT_EQ(commit({}), Outcome::kCommitted);
  EXPECT_EQ(load(), (Items{"a=1@1", "b=1@1"}));
}

TEST_P(MetaStoreContract, KeysAndValuesAreBytesInByteOrder) {
  using namespace std::string_literals;
  campaign();
  ASSERT_EQ(commit({{"\xff", ""}, {"a\0b"s, "\0"s}, {"a", "'); DROP TABLE items; --"}, {"B", "1"}}),
            Outcome::kCommitted);
  reopen();
  EXPECT_EQ(load(), (Items{"B=1@1", "a='); DROP TABLE items; --@1", "a\0b=\0@1"s, "\xff=@1"}));
}

TEST_P(MetaStoreContract, ConcurrentCommitsEachSucceedOrConflictByThemselves) {
  campaign();
  std::map<Outcome, int> outcomes;
  int answers = 0;
  for (int i = 0; i < 200; ++i) {
    store_->commit({{std::to_string(i % 50), "v", Version{0}}, {"count", ""}}, [&](Result<Outcome> outcome) {
      ++outcomes[outcome.value()];
      ++answers;
    });
  }
  loop_.run_until([&] { return answers == 200; });
  EXPECT_EQ(outcomes[Outcome::kCommitted], 50);
  EXPECT_EQ(outcomes[Outcome::kConflict], 150);
  EXPECT_EQ(get("count"), "count=@50");
}

TEST_P(MetaStoreContract, ACommitOfAnOldTermNeverLandsAfterANewCampaign) {
  campaign();
  std::map<std::string, Outcome> outcomes;
  const auto write = [&](const std::string& key) {
    store_->commit({{key, "v"}}, [&, key](Result<Outcome> outcome) { outcomes[key] = outcome.value(); });
  };
  write("before");
  ASSERT_TRUE(loop_.await([&](Done<> done) {
    store_->campaign(std::move(done));
    write("during");
  }));
  const Items at_victory = load();
  loop_.run_until([&] { return outcomes.size() == 2; });
  Items committed;
  for (const auto& [key, outcome] : outcomes) {
    if (outcome == Outcome::kCommitted) committed.push_back(key + "=v@1");
  }
  EXPECT_EQ(at_victory, committed);
  EXPECT_EQ(load(), committed);
  EXPECT_EQ(commit({{"after", "v"}}), Outcome::kCommitted);
}

}  // namespace
}  // namespace baton::testing
