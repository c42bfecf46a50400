// Data that this process did not write: an earlier release's, or another cluster's.
#include <csignal>

#include "nodes/ports/objects.h"
#include "tests/cluster/paths.h"
#include "tests/cluster/real_cluster.h"

namespace baton::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::ElementsAre;

// It tries again, as some of these clusters have a short deadline.
void fill(RealCluster& cluster) {
  must(await("a row", [&] {
    return cluster.admin()
        .query("CREATE TABLE IF NOT EXISTS t (ts TIMESTAMP TIME INDEX); INSERT INTO t VALUES (1)")
        .map([](const auto&) { return true; });
  }));
}

void unpack(RealCluster& cluster, const char* name, const char* folder) {
  fs::remove_all(cluster.directory() / folder);
  const fs::path archive = source_directory() / "tests/cluster/stored" / name;
  if (must(Child::spawn({"/bin/tar", "-xzf", archive, "-C", cluster.directory(), folder},
                        cluster.directory() / "logs/tar.log"))
          ->wait(std::chrono::minutes(1)) != 0)
    throw std::runtime_error("cannot unpack " + archive.string());
}

void stop(RealCluster& cluster) {
  cluster.down(SIGTERM);
  cluster.ignore_traces();
}

void restore(RealCluster& cluster, const char* name) {
  stop(cluster);
  for (const char* folder : {"meta", "log", "objects"}) unpack(cluster, name, folder);
  cluster.up();
}

struct Archive {
  const char* name;
  std::int64_t next_table_id;
};

void PrintTo(const Archive& archive, std::ostream* out) { *out << archive.name; }

class EmbeddedFormats : public ::testing::TestWithParam<Archive> {};

// An archive is never changed or removed. A new format adds one.
TEST_P(EmbeddedFormats, OpenWhole) {
  RealCluster cluster("", Backends::embedded());
  restore(cluster, GetParam().name);

  const auto expect_rows = [&] {
    EXPECT_TRUE(ended(
        cluster.client({"sql", "--json", "SELECT * FROM kinds ORDER BY n"}), 0,
        R"("rows":[["flushed",-1,true,-128,-9223372036854775808,18446744073709551615,0.5,-1e+300,[0,255],-1,)"
        R"(1704164645123456789,7],[null,3,null,null,null,null,null,2.5,null,null,4000000,8],)"
        R"(["grüß",10,false,127,9223372036854775807,0,null,null,[],null,2000000,7]])"));
  };
  expect_rows();
  Admin& admin = cluster.admin();
  EXPECT_THAT(must(admin.integers("SELECT ts + 0 FROM other.t")), ElementsAre(5));
  EXPECT_TRUE(fails(admin.query("SELECT * FROM gone"), Code::kTableNotFound));
  EXPECT_THAT(
      must(admin.integers(
          "SELECT to_peer FROM information_schema.procedure_info WHERE procedure_type = 'Migration'")),
      ElementsAre(3));
  must(admin.query("ADMIN compact_region(4398046511104); CREATE TABLE t (ts TIMESTAMP TIME INDEX)"));
  EXPECT_THAT(must(admin.regions_of("t")), ::testing::Contains(GetParam().next_table_id << 32));
  expect_rows();
}

INSTANTIATE_TEST_SUITE_P(Released, EmbeddedFormats,
                         ::testing::Values(Archive{"formats-1.tar.gz", 1027},
                                           Archive{"formats-2.tar.gz", 1028},
                                           Archive{"formats-3.tar.gz", 1029},
                                           Archive{"formats-4.tar.gz", 1030}));

TEST(EmbeddedFormats2, KeepLocksFollowersAndTheStandbysOption) {
  RealCluster cluster("", Backends::embedded());
  restore(cluster, "formats-2.tar.gz");
  Admin& admin = cluster.admin();
  for (const char* name : {"flushed", "logged"})
    EXPECT_TRUE(fails(admin.client().acquire({.name = name, .table = "kept"}), Code::kLockHeld, "archivist"));
  EXPECT_GT(must(admin.client().acquire({.name = "new", .table = "kept"})).token, 2);
  EXPECT_THAT(must(admin.integers("SELECT id FROM kept")), ElementsAre(1));
  EXPECT_TRUE(ended(cluster.client({"sql", "SHOW CREATE TABLE kept"}), 0, "standbys = 1"));

  // A follower does not outlive its process, so it is the wish for one that was stored.
  must(admin.query("SELECT * FROM kinds"));
  for (const char* table : {"kinds", "kept"}) {
    const std::int64_t region = must(admin.regions_of(table)).front();
    EXPECT_TRUE(ok(await("a follower", [&] {
      return admin.followers_of(region).map([](const auto& all) { return all.size() == 1; });
    })));
  }
  EXPECT_THAT(must(admin.followers_of(must(admin.regions_of("kinds")).back())), ElementsAre());
}

TEST(EmbeddedFormats3, KeepAnEntryInASideFile) {
  RealCluster cluster("", Backends::embedded());
  restore(cluster, "formats-3.tar.gz");
  EXPECT_THAT(must(cluster.admin().integers("SELECT id FROM large WHERE letters > 'yy'")), ElementsAre(2, 3));
}

TEST(EmbeddedFormats4, KeepAMarkAndTheLogsCopyOfATable) {
  RealCluster cluster("", Backends::embedded());
  stop(cluster);
  unpack(cluster, "formats-3.tar.gz", "meta");
  for (const char* folder : {"log", "objects"}) unpack(cluster, "formats-4.tar.gz", folder);
  cluster.up({"BATON_ACCEPT_OLD_METADATA=true"});
  must(cluster.admin().query("INSERT INTO merged VALUES (1, NULL, NULL, 0)"));
  EXPECT_THAT(must(cluster.admin().integers("SELECT a * 10 + b FROM merged")), ElementsAre(23));
  const auto mark = marked_reach(must(cluster.objects().list(object_prefix(region_id(1029, 0)))).back());
  EXPECT_EQ(mark.value_or(Reach{}).entry.value, 4);
}

TEST(EmbeddedStores, ALostOneStopsTheStart) {
  RealCluster cluster("", Backends::embedded());
  cluster.down(SIGTERM);
  for (const char* flag : {"--log", "--objects", "--meta"}) {
    const TempDir empty;
    EXPECT_TRUE(ended(run_baton({"up", "--dir", cluster.directory(), "--base-port", "0", flag, empty.path()}),
                      1, "to cluster "))
        << flag;
  }
  cluster.up();
  fill(cluster);
}

TEST(TwoStores, ADatanodeWithAnotherObjectStoreIsRefused) {
  RealCluster cluster;
  const TempDir scratch;
  EXPECT_TRUE(
      ended(cluster.run_like("datanode", {"--id", "4", "--listen", "127.0.0.1:0", "--dir",
                                          scratch.path() / "cache", "--objects", scratch.path() / "objects"}),
            1, "the same --log and --objects"));
  EXPECT_THAT(must(cluster.admin().live_datanodes()), ElementsAre(1, 2, 3));
}

TEST(TwoClusters, AWriteNeverLandsInTheOneThatTookTheAddress) {
  RealCluster ours("[frontend]\nrequest_timeout = \"1s\"\n");
  RealCluster theirs;
  fill(ours);
  fill(theirs);
  const std::int64_t region = must(theirs.admin().regions_of("t")).front();
  // Our frontend goes on believing in the address of our datanode 1.
  ours.kill_metasrvs();
  ours.kill("datanode", 1);
  theirs.kill("datanode", 2);
  must(theirs.admin().await_datanodes(2));
  theirs.restart("datanode", 2, {"--listen", ours.process("datanode", 1).address});
  must(theirs.admin().await_datanodes(3));
  must(theirs.admin().move(region, 1, 2));

  EXPECT_TRUE(fails(ours.admin().query("INSERT INTO t VALUES (2)"), Code::kRegionNotReady));
  EXPECT_THAT(must(theirs.admin().integers("SELECT count(*) FROM t")), ElementsAre(1));
}

}  // namespace
}  // namespace baton::testing
