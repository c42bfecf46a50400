// What users are told while etcd, PostgreSQL or S3 is away or refuses.
#include <csignal>

#include "tests/cluster/real_cluster.h"
#include "tests/servers/etcd.h"
#include "tests/servers/postgres.h"
#include "tests/servers/proxy.h"

namespace baton::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::HasSubstr;
using ::testing::Not;

// Gives what it printed.
std::string await_check(RealCluster& cluster, int code, const std::string& text) {
  Ran ran;
  const auto found = [&] {
    return static_cast<bool>(ended(ran = cluster.client({"status", "--check"}), code, text));
  };
  EXPECT_TRUE(ok(await(text, found, 200ms))) << ran.output;
  return ran.output;
}

TEST(Health, StatusBlamesTheMetadataStoreWhenNoMetasrvCanLead) {
  const auto etcd = std::make_shared<Etcd>();
  etcd->require_password("baton", "sesame", "baton");
  RealCluster cluster("[frontend]\nmetasrv_timeout = \"2s\"\n",
                      {.meta = etcd->url_at("baton:sesame@" + etcd->address(), "baton"), .metasrvs = 2});
  const std::string name = "etcd://" + etcd->address() + "/baton";
  EXPECT_THAT(await_check(cluster, 0, name), Not(HasSubstr("sesame")));

  etcd->kill();
  EXPECT_THAT(await_check(cluster, 1, "no metasrv leads: "),
              HasSubstr("cannot use the metadata store at " + name));
  etcd->start();
  await_check(cluster, 0, name);

  etcd->signal(SIGSTOP);
  const std::string frozen = await_check(cluster, 1, "cannot use the metadata store at " + name);
  EXPECT_THAT(frozen, Not(HasSubstr("sesame")));
  etcd->signal(SIGCONT);
  await_check(cluster, 0, name);
}

TEST(Health, EachLogHasItsOwnAndAnIdleOneThatRefusesWritesIsFound) {
  const auto etcd = std::make_shared<Etcd>();
  const auto postgres = std::make_shared<Postgres>(PostgresOptions{.password = "sesame"});
  RealCluster cluster(
      "", {.log = "postgresql://baton:sesame@" + postgres->address() + "/postgres;" + etcd->url("baton")});
  must(cluster.admin().query(
      "CREATE TABLE t (i INT PRIMARY KEY, ts TIMESTAMP TIME INDEX) "
      "PARTITION ON COLUMNS (i) (i < 10, i >= 10); INSERT INTO t VALUES (1, 0), (20, 0)"));
  const std::string name = "postgresql://" + postgres->address() + "/postgres";

  postgres->set("default_transaction_read_only", "on");
  const std::string shown = await_check(cluster, 1, "1 region not served");
  EXPECT_THAT(shown, HasSubstr("the log at " + name + " is failing"));
  EXPECT_THAT(shown, HasSubstr("read-only"));
  EXPECT_THAT(shown, Not(HasSubstr("the log at etcd")));
  EXPECT_THAT(shown, Not(HasSubstr("sesame")));
  postgres->set("default_transaction_read_only", "off");
  await_check(cluster, 0, name);
  EXPECT_EQ(postgres->sql("SELECT count(*) FROM baton.regions"), "2") << "the cluster's id, and one region";
}

TEST(Health, FlushFailsWithTheCauseWhileS3Hangs) {
  const std::string objects = fresh_s3_prefix();
  const std::string server = std::getenv("AWS_ENDPOINT_URL");
  Proxy proxy(server.substr(server.rfind('/') + 1));
  setenv("AWS_ENDPOINT_URL", ("http://" + proxy.address()).c_str(), 1);
  RealCluster cluster("", {.objects = objects});
  setenv("AWS_ENDPOINT_URL", server.c_str(), 1);
  Admin& admin = cluster.admin();
  must(admin.query("CREATE TABLE t (ts TIMESTAMP TIME INDEX); INSERT INTO t VALUES (1)"));
  const std::string flush = fmt::format("ADMIN flush_region({})", must(admin.regions_of("t")).at(0));

  proxy.hold_requests();
  EXPECT_TRUE(fails(admin.query(flush), Code::kRegionNotReady, "cannot use the object store at " + objects));
  await_check(cluster, 1, "the object store at " + objects + " is failing");
  proxy.release();
  await_check(cluster, 0, objects);
  must(admin.query(flush));
}

}  // namespace
}  // namespace baton::testing
