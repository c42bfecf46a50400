// The metadata contracts on etcd, and what is particular to etcd: its members, reads, TLS and users.
#include "tests/servers/etcd.h"

#include <csignal>
#include <map>

#include "nodes/adapters/logs/envelope.h"
#include "nodes/base/limits.h"
#include "nodes/local/waiting.h"
#include "tests/backends/etcd_stand_in.h"
#include "tests/backends/metasrvs.h"
#include "tests/backends/stored_backend.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;
using Outcome = MetaStore::Outcome;

constexpr RegionId kRegion{7};

class BehindProxies final : public Metasrvs {
 public:
  ~BehindProxies() override { stores_.clear(); }

  MetaStore& open(const std::string& address) override {
    url_ = etcd_.url_at(proxies_.try_emplace(address, etcd_.address()).first->second.address(), "meta");
    return Metasrvs::open(address);
  }
  void cut_off(const std::string& address, bool cut) override {
    Proxy& proxy = proxies_.at(address);
    if (cut) return proxy.hold_requests();
    proxy.release();
    proxy.await_abandoned();
  }

 private:
  Etcd etcd_;
  std::map<std::string, Proxy> proxies_;
};

template <class Backend>
std::unique_ptr<Backend> start() {
  return std::make_unique<BehindProxies>();
}

INSTANTIATE_TEST_SUITE_P(On, MetaStoreContract, ::testing::Values(&start<MetaBackend>),
                         [](const auto&) { return "Etcd"; });
INSTANTIATE_TEST_SUITE_P(On, ElectionContract, ::testing::Values(&start<SharedMetaBackend>),
                         [](const auto&) { return "Etcd"; });

::testing::AssertionResult knows_quota(const std::string& url) {
  const Connected log(url);
  must(log->prepare());
  return fails(log->admit(2048 * limits::kMiB), Code::kBusy, "1536 MiB of its quota of 2048 MiB");
}

TEST(EtcdUrl, AMalformedOneIsRefusedWithoutItsPassword) {
  for (const auto& [url, cause] : {std::pair{"etcd://u:sesame@host/baton", "HOST:2379"},
                                   {"etcd://u:sesame@h:1,/baton", "HOST:2379"},
                                   {"etcd://u:open/sesame@h:1/baton", "%2F"},
                                   {"etcd://u:sesame@h:1/baton?ca=x", "cacert"},
                                   {"etcd://h:1/baton?compact=soon", "soon"},
                                   {"etcd://h:1/baton?cert=x", "together"},
                                   {"etcd://h:1/baton?cacert=/no/such/file", "/no/such/file"}}) {
    const auto opened = open_log_storage(url);
    ASSERT_TRUE(fails(opened, Code::kInvalidArguments, cause)) << url;
    EXPECT_THAT(opened.error().message, Not(HasSubstr("sesame")));
  }
}

TEST(EtcdStores, AnotherFormatIsRefused) {
  Etcd etcd;
  for (const char* key : {"/s/log/format", "/s/meta/format"}) must(etcd.control({"put", key, "2"}));
  EXPECT_TRUE(fails(prepare_log(etcd.url("s")), Code::kDamaged, "format 2"));
  EXPECT_TRUE(fails(campaign_at(etcd.url("s")), Code::kDamaged, "format 2"));
}

TEST(EtcdStores, ACampaignNamesAServerThatIsDown) {
  Etcd etcd;
  EXPECT_THAT(must(prepare_log(etcd.url("s"))), ElementsAre(HasSubstr("run three")));
  etcd.kill();
  EXPECT_TRUE(fails(campaign_at(etcd.url("s")), Code::kUnavailable, etcd.address()));
}

TEST(EtcdStores, AMissingEntryIsNamed) {
  Etcd etcd;
  const Connected log(etcd.url("s"));
  for (const char* entry : {"a", "b", "c"}) must(log.add(kRegion, entry));
  ASSERT_EQ(must(etcd.control({"del", "/s/log/regions/7/entries/0000000000000000002"})), "1\n");
  EXPECT_EQ(must(log->read(kRegion, {1}, 9)).entries, Words{"a"});
  EXPECT_TRUE(fails(log->read(kRegion, {2}, 9), Code::kDamaged, "entry 2 of region 7 is missing"));
}

TEST(EtcdStores, AMalformedKeyFailsOnlyItsOwnRegion) {
  StoredBackend backend(std::make_unique<Etcd>());
  auto& etcd = static_cast<Etcd&>(*backend.database);
  LogClient client(backend);
  for (const int region : {7, 8, 9}) client.fill({region}, {"a"});
  must(etcd.control({"put", "/log/log/last/7", "nonsense"}));
  must(etcd.control({"put", "/log/log/regions/9/trim", "5 0"}));

  std::map<int, Result<EntryId>> lasts;
  for (const int region : {7, 8})
    client.log().last({region}, [&, region](Result<EntryId> last) { lasts[region] = std::move(last); });
  backend.run_until([&] { return lasts.size() == 2; });
  EXPECT_TRUE(fails(lasts[7], Code::kDamaged, "nonsense"));
  EXPECT_EQ(must(lasts[8]).value, 1);
  EXPECT_TRUE(fails(client.head({9}), Code::kDamaged, "lacks its checkpoint"));
}

TEST(EtcdStaleReads, NoneMakesALogSeemShort) {
  StoredBackend backend(std::make_unique<Etcd>());
  auto& etcd = static_cast<Etcd&>(*backend.database);
  EtcdStandIn paused(etcd.address());
  const Connected writer(backend.url());
  must(writer->append({{kRegion, EntryId{}, logs::seal(kRegion, "a")}}));
  paused.read_at(etcd.revision());
  for (const char* entry : {"b", "c", "d"}) must(writer.add(kRegion, logs::seal(kRegion, entry)));

  backend.wrap = [&](const auto&) { return must(open_log_storage(etcd.url_at(paused.address(), "log"))); };
  EXPECT_EQ(must(LogClient(backend).head(kRegion)).last.value, 4);
  LogClient reader(backend);
  ASSERT_EQ(reader.last(kRegion), 1);
  const auto tail = reader.follow(kRegion, 4);
  EXPECT_EQ(reader.wait(*tail, 1), Words{"d"});
  EXPECT_TRUE(ok(tail->status));
}

TEST(EtcdStaleReads, NoneIsOlderThanWhatTheNodeHasSeen) {
  Etcd etcd;
  EtcdStandIn paused(etcd.address());
  const std::string url = etcd.url_at(paused.address(), "s") + "&compact=off";
  paused.read_at(etcd.revision());

  const Connected log(url);
  must(log.add(kRegion, "a"));
  EXPECT_EQ(log.last(kRegion), 1);

  must(etcd.control({"put", "/s/meta/items/a", "1"}));
  Metasrvs metasrvs(url);
  MetaClient meta(metasrvs, "a");
  must(meta.campaign());
  EXPECT_THAT(meta.load(), ElementsAre("a=1@1"));
}

TEST(EtcdStores, ThreeMembersOutliveAnyOne) {
  Etcd etcd({.members = 3});
  const Connected log(etcd.url("s"));
  EXPECT_THAT(must(log->prepare()), IsEmpty());
  EXPECT_THAT(must(prepare_log(etcd.url_at(etcd.address(), "s"))), ElementsAre(HasSubstr("name them all")));
  Words written;
  const auto write = [&] {
    const LogConnection::Append next{kRegion, EntryId{std::ssize(written)}, std::to_string(written.size())};
    must(await("an append", [&] { return log->append({next}).map([](const auto&) { return true; }); }));
    written.push_back(next.entry);
  };
  etcd.signal(0, SIGSTOP);
  write();
  etcd.signal(0, SIGCONT);
  for (std::size_t member = 0; member < 3; ++member) {
    etcd.kill(member);
    write();
    etcd.start();
  }
  EXPECT_EQ(must(log->read(kRegion, {1}, 9)).entries, written);
}

TEST(EtcdAccess, TlsNeedsTheAuthorityAndAClientCertificate) {
  const Etcd etcd({.tls = true});
  const TempDir scratch;
  const Certificate other(scratch.path() / "other");
  const auto url = [&](const Certificate& authority, const Certificate& own) {
    return fmt::format("{}&cacert={}&cert={}&key={}", etcd.url("s"), authority.file, own.file, own.key);
  };
  const Certificate& right = etcd.certificate();
  EXPECT_EQ(must(Connected(url(right, right)).add(kRegion, "a")), 1);
  EXPECT_TRUE(ok(campaign_at(url(right, right))));
  EXPECT_TRUE(knows_quota(url(right, right)));
  for (const std::string& wrong : {url(other, right), url(right, other),
                                   fmt::format("{}&cacert={}", etcd.url("s"), right.file), etcd.url("s")}) {
    const auto refused = prepare_log(wrong);
    EXPECT_TRUE(fails(refused, Code::kUnavailable, etcd.address())) << wrong;
    EXPECT_TRUE(fails(refused, Code::kUnavailable, "cacert")) << wrong;
  }
}

TEST(EtcdAccess, AUserNeedsOnlyItsPrefixAndItsPasswordIsNeverShown) {
  Etcd etcd;
  const auto url = [&](const std::string& password, const std::string& name) {
    return etcd.url_at("baton:" + password + "@" + etcd.address(), name);
  };
  EXPECT_TRUE(
      fails(prepare_log(url("sesame", "own")), Code::kInvalidArguments, "authentication is not enabled"));
  etcd.require_password("baton", "sesame", "own");

  Metasrvs metasrvs(url("sesame", "own"));
  MetaClient meta(metasrvs, "a");
  must(meta.campaign());
  const Connected log(url("sesame", "own"));
  must(log->prepare());
  EXPECT_EQ(must(log.add(kRegion, "a")), 1);
  // A restart forgets every token.
  etcd.kill();
  etcd.start();
  must(await("a read", [&] { return log.last(kRegion).map([](auto last) { return last == 1; }); }));
  EXPECT_EQ(must(log.add(kRegion, "b")), 2);
  EXPECT_TRUE(ok(log->trim(kRegion, {2}, {1})));
  for (int i = 0; i < 3; ++i) EXPECT_TRUE(ok(rest(600ms).and_then([&] { return log->tidy(); })));
  EXPECT_EQ(must(meta.commit({{"a", "1"}})), Outcome::kCommitted);
  EXPECT_TRUE(knows_quota(url("sesame", "own")));

  for (const std::string& wrong : {url("sesame2", "own"), url("sesame", "theirs"), etcd.url("own")}) {
    const auto refused = prepare_log(wrong);
    ASSERT_TRUE(fails(refused, Code::kInvalidArguments, "user and password")) << wrong;
    EXPECT_THAT(refused.error().message, Not(HasSubstr("sesame")));
    EXPECT_TRUE(fails(campaign_at(wrong), Code::kInvalidArguments, etcd.address())) << wrong;
  }
}

}  // namespace
}  // namespace baton::testing
