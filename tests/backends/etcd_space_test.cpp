// An etcd that fills up, and what Baton does about it with root's rights and without.
#include "nodes/base/limits.h"
#include "nodes/local/waiting.h"
#include "tests/backends/etcd_stand_in.h"
#include "tests/backends/metasrvs.h"
#include "tests/backends/stored_backend.h"
#include "tests/servers/etcd.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr RegionId kRegion{7};

std::string quota_flag(std::size_t bytes) { return fmt::format("--quota-backend-bytes={}", bytes); }

// Does a node's chores until `reached`.
void tidy_until(const Connected& log, const std::function<bool(const Status& tidied)>& reached) {
  must(await("the chores", [&] { return reached(log->tidy()); }, 100ms));
}

void tidy_until_told(const Connected& log, std::string_view text) {
  tidy_until(log, [&](const Status& tidied) { return bool(fails(tidied, Code::kUnavailable, text)); });
}

void tidy_until_writable(const Connected& log) {
  tidy_until(log, [&](const Status& tidied) { return tidied && log->admit(1000); });
  EXPECT_TRUE(ok(log.add(kRegion + 1, "written")));
}

class FullEtcdLog : public ::testing::TestWithParam<std::size_t> {};

INSTANTIATE_TEST_SUITE_P(WithEntriesOf, FullEtcdLog, ::testing::Values(50'000, 300'000));

TEST_P(FullEtcdLog, RefusesWritesShortOfTheQuotaAndTakesWhatFreesIt) {
  constexpr std::size_t kQuota = 16 * limits::kMiB;
  StoredBackend backend(std::make_unique<Etcd>(EtcdOptions{.flags = {quota_flag(kQuota)}}));
  auto& etcd = static_cast<Etcd&>(*backend.database);
  backend.wrap = [](std::unique_ptr<LogStorage> storage) {
    must(storage->connect()->prepare());
    return storage;
  };
  LogClient client(backend);
  const std::string entry(GetParam(), 'x');
  std::int64_t last = 0;
  const auto write = [&] {
    return client.append(kRegion, last, entry).map([&](bool landed) { last += landed ? 1 : 0; });
  };
  const auto bytes = [&] { return static_cast<std::size_t>(last) * entry.size(); };
  // It may be refused sooner, until etcd has counted the last writes.
  must(await("a quarter of it", [&] { return write().map([&] { return bytes() >= kQuota / 4; }); }, 1ms));
  Status written;
  while (written && bytes() < kQuota) written = write();
  ASSERT_TRUE(fails(written, Code::kBusy, "is full: writes may use 6 MiB of its quota of 16 MiB"));
  EXPECT_FALSE(etcd.is_alarmed());
  EXPECT_TRUE(client.read(kRegion, 1) == Words(last, entry));

  EXPECT_EQ(client.append_config(kRegion, "fence"), last + 1);
  EXPECT_EQ(client.append(kRegion, last + 1, "checkpoint"), true);
  last += 2;
  must(client.trim(kRegion, last, last - 1));
  must(await("more than its share", [&] { return write().map([&] { return bytes() >= kQuota / 2; }); }, 1ms));
}

TEST(FullEtcd, AQuotaIsNamedWithItsRemedy) {
  const Etcd etcd({.flags = {quota_flag(4'000'000)}});
  const Connected log(etcd.url("s"));
  Result<std::int64_t> id;
  for (int i = 0; i < 1000 && id; ++i) id = log.add(kRegion, std::string(limits::kMiB, 'x'));
  EXPECT_TRUE(fails(id, Code::kUnavailable, "--quota-backend-bytes"));
}

TEST(FullEtcd, ItsAlarmStopsWritesButNoTrimOrElection) {
  Etcd etcd({.flags = {quota_flag(limits::kMiB)}});
  // So that the alarm stays.
  EtcdStandIn strict(etcd.address());
  strict.keep_upkeep_for_root(true);
  const std::string url = etcd.url_at(strict.address(), "s");
  const Connected log(url);
  must(log.add(kRegion, "a"));
  ASSERT_FALSE(Connected(etcd.url("other")).add(kRegion, std::string(limits::kMiB, 'x')));

  EXPECT_TRUE(fails(log->append({{kRegion, EntryId{1}, "rows"}}), Code::kUnavailable, "it is full"));
  EXPECT_TRUE(fails(log->admit(1), Code::kBusy, "is full: it has raised its NOSPACE alarm"));
  EXPECT_TRUE(ok(log->append({{kRegion, EntryId{1}, std::string(100'000, 'c'), /*may_use_reserve=*/true}})));
  EXPECT_TRUE(ok(Connected(url)->append({{kRegion, std::nullopt, "fence", /*may_use_reserve=*/true}})));
  EXPECT_TRUE(ok(log->trim(kRegion, {2}, {1})));
  EXPECT_EQ(log.last(kRegion), 3);
  EXPECT_TRUE(ok(log->drop(kRegion)));
  Metasrvs metasrvs(url);
  MetaClient meta(metasrvs, "a");
  ASSERT_TRUE(ok(meta.campaign()));
  EXPECT_EQ(meta.commit({{"a", "1"}}), MetaStore::Outcome::kCommitted);
  EXPECT_TRUE(etcd.is_alarmed());
}

// Another program has filled it.
class AlarmedEtcd : public ::testing::Test {
 protected:
  explicit AlarmedEtcd(std::size_t members = 1) : etcd_({.members = members}) {
    const Connected other(etcd_.url("other"));
    must(log_.add(kRegion, "kept"));
    must(other.add(kRegion, std::string(3 * limits::kMiB, 'x')));
    etcd_.restart_with({quota_flag(2 * limits::kMiB)});
    must(await("the alarm", [&] { return !other.add(kRegion, "more") && etcd_.is_alarmed(); }));
  }

  void TearDown() override {
    EXPECT_FALSE(etcd_.is_alarmed());
    EXPECT_THAT(must(log_->read(kRegion, {1}, 9)).entries, ElementsAre("kept"));
  }

  void empty() { must(etcd_.control({"del", "--prefix", "/other/"})); }

  Etcd etcd_;
  Connected log_{etcd_.url("s")};
};

class AlarmedEtcdOfThree : public AlarmedEtcd {
 protected:
  AlarmedEtcdOfThree() : AlarmedEtcd(3) {}
};

TEST_F(AlarmedEtcdOfThree, IsClearedOnceThereIsRoom) {
  tidy_until_told(log_, "is full");
  EXPECT_TRUE(fails(log_->admit(1000), Code::kBusy, "--quota-backend-bytes"));
  empty();
  tidy_until_writable(log_);
}

TEST_F(AlarmedEtcd, IsClearedOnceItsQuotaIsRaised) {
  tidy_until_told(log_, "is full");
  etcd_.restart_with({});
  tidy_until_writable(log_);
}

TEST_F(AlarmedEtcd, IsClearedByAMetasrvThatStarts) {
  empty();
  Metasrvs metasrvs(etcd_.url("s"));
  MetaClient meta(metasrvs, "a");
  must(await("the office", [&] { return meta.campaign().map([] { return true; }); }));
  metasrvs.run_until([&] { return !etcd_.is_alarmed(); });
}

TEST_F(AlarmedEtcd, WaitsForRootsRightsAndSaysSo) {
  EtcdStandIn strict(etcd_.address());
  strict.keep_upkeep_for_root(true);
  const Connected log(etcd_.url_at(strict.address(), "s"));
  empty();
  ASSERT_FALSE(log.add(kRegion, "refused"));
  tidy_until_told(log, "Only root may clear that");
  EXPECT_TRUE(fails(log->admit(1000), Code::kBusy, "etcdctl alarm disarm"));
  strict.keep_upkeep_for_root(false);
  tidy_until_writable(log);
}

TEST_F(AlarmedEtcd, WithUsersIsClearedOnlyByRoot) {
  empty();
  etcd_.require_password("baton", "sesame", "s");
  const Connected plain(etcd_.url_at("baton:sesame@" + etcd_.address(), "s"));
  ASSERT_FALSE(plain.add(kRegion, "refused"));
  tidy_until_told(plain, "Only root may clear that");
  tidy_until_writable(Connected(etcd_.url_at("root:root@" + etcd_.address(), "s")));
  tidy_until_writable(plain);
  must(etcd_.control({"auth", "disable"}));
}

TEST_F(AlarmedEtcd, GoesOnAfterTheRemedyThatAPlainUserIsGiven) {
  empty();
  must(etcd_.control({"compact", "--physical", std::to_string(etcd_.revision())}));
  must(etcd_.control({"defrag", "--cluster"}));
  EtcdStandIn strict(etcd_.address());
  strict.keep_upkeep_for_root(true);
  const Connected log(etcd_.url_at(strict.address(), "s"));
  ASSERT_FALSE(log.add(kRegion, "refused"));
  must(etcd_.control({"alarm", "disarm"}));
  tidy_until_writable(log);
}

TEST(EtcdWithUpkeepForRoot, WarnsOfItAndWorks) {
  Etcd etcd;
  EtcdStandIn strict(etcd.address());
  strict.keep_upkeep_for_root(true);
  const std::string url = fmt::format("etcd://{}/s?compact=", strict.address());
  const auto members = HasSubstr("lists its members only for root");
  const Connected log(url + "1ns");
  EXPECT_THAT(must(log->prepare()), ElementsAre(members, AllOf(HasSubstr("only root compact"),
                                                               HasSubstr("--auto-compaction-retention"))));
  EXPECT_THAT(must(prepare_log(url + "off")), ElementsAre(members));
  EXPECT_TRUE(ok(campaign_at(url + "30s")));

  must(log.add(kRegion, "a"));
  const Words read_history{"get", "--rev=1", "a"};
  for (int round = 0; round < 3; ++round) EXPECT_TRUE(ok(log->tidy()));
  EXPECT_TRUE(ok(etcd.control(read_history)));
  strict.keep_upkeep_for_root(false);
  tidy_until(log, [&](const Status&) { return !etcd.control(read_history); });
}

}  // namespace
}  // namespace baton::testing
