// Clusters whose log and metadata share an etcd that is too small for what is written.

#include "tests/cluster/real_cluster.h"
#include "tests/servers/etcd.h"

namespace baton::testing {
namespace {

using ::testing::ElementsAre;

constexpr std::int64_t kQuota = 16 << 20;
constexpr std::int64_t kRowBytes = 50'000;

class OnASmallEtcd : public ::testing::Test {
 protected:
  explicit OnASmallEtcd(const std::string& config) : cluster_(config, on(etcd_)) { create("t"); }

  static Backends on(const std::shared_ptr<Etcd>& etcd) {
    const std::string url = fmt::format("etcd://{}/baton", etcd->address());
    return {.meta = url, .log = url, .metasrvs = 2, .meta_server = etcd, .log_server = etcd};
  }

  void insist(const std::string& sql) {
    must(await(sql.substr(0, 40), [&] { return admin_.query(sql).has_value(); }));
  }

  void create(const char* table) {
    insist(fmt::format("CREATE TABLE IF NOT EXISTS {} (v STRING, ts TIMESTAMP TIME INDEX)", table));
  }

  static std::string insert(const char* table, std::int64_t row) {
    return fmt::format("INSERT INTO {} VALUES ('{}', {})", table, std::string(kRowBytes, 'x'), row);
  }

  void expect_rows_below(std::int64_t count) {
    const std::string sql = fmt::format("SELECT count(*) FROM t WHERE ts < {}", count);
    insist(sql);
    EXPECT_THAT(must(admin_.integers(sql)), ElementsAre(count));
  }

  std::shared_ptr<Etcd> etcd_ =
      std::make_shared<Etcd>(EtcdOptions{.flags = {fmt::format("--quota-backend-bytes={}", kQuota)}});
  RealCluster cluster_;
  Admin& admin_ = cluster_.admin();
};

class OnASmallEtcdThatIsTrimmed : public OnASmallEtcd {
 protected:
  OnASmallEtcdThatIsTrimmed() : OnASmallEtcd("[datanode]\nlog_retention = \"100ms\"\n") {}
};

TEST_F(OnASmallEtcdThatIsTrimmed, MoreThanTheQuotaPassesThrough) {
  constexpr std::int64_t kRows = kQuota / kRowBytes * 5 / 4;
  for (std::int64_t row = 0; row < kRows; ++row) insist(insert("t", row));
  EXPECT_LT(etcd_->file_bytes(), kQuota);
  cluster_.crash();
  cluster_.up();
  EXPECT_THAT(must(cluster_.admin().integers("SELECT count(*) FROM t")), ElementsAre(kRows));
}

class OnASmallEtcdThatStaysFull : public OnASmallEtcd {
 protected:
  OnASmallEtcdThatStaysFull()
      : OnASmallEtcd("[datanode]\nlog_retention = \"1h\"\n[frontend]\nrequest_timeout = \"2s\"\n") {}
};

TEST_F(OnASmallEtcdThatStaysFull, LeadersAreReplacedAndADropFreesIt) {
  std::int64_t rows = 0;
  must(await("the refusal", [&]() -> Result<bool> {
    Result<Admin::Rows> written;
    while (rows * kRowBytes < kQuota && (written = admin_.query(insert("t", rows)))) ++rows;
    if (written) return fail(Code::kInternal, "etcd took more than its quota");
    return written.error().message.find("is full") != std::string::npos;
  }));

  const std::int64_t region = must(admin_.regions_of("t")).front();
  const std::int64_t leader = must(admin_.await_leader(region));
  cluster_.kill("metasrv", cluster_.leading_metasrv());
  cluster_.kill("datanode", leader);
  expect_rows_below(rows);

  create("u");
  insist("DROP TABLE IF EXISTS t");
  for (std::int64_t row = 0; row < rows / 2; ++row) insist(insert("u", row));
}

}  // namespace
}  // namespace baton::testing
