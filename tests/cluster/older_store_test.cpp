// One store is put back as it was earlier, beside the two others, and the ways on of docs/recovery.md.
#include <csignal>

#include "nodes/logservice/segment_scan.h"
#include "tests/cluster/paths.h"
#include "tests/cluster/real_cluster.h"

namespace baton::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::ElementsAre;

constexpr const char* kConfig = R"(
[frontend]
request_timeout = "1s"
[datanode]
delete_delay = "0s"
drain_timeout = "0s"
)";
constexpr const char* kOlderMetadata = "the metadata is older than the log or the objects";

// The table t has the row 1, which is only in the log.
class EmbeddedOlderStore : public ::testing::Test {
 protected:
  EmbeddedOlderStore() {
    cluster_.ignore_traces();
    run("CREATE TABLE IF NOT EXISTS t (ts TIMESTAMP TIME INDEX)");
    insert(1);
    region_ = must(cluster_.admin().regions_of("t")).front();
  }

  // These try again, as the deadline is short.
  void run(const std::string& sql) {
    must(await(sql, [&] { return cluster_.admin().query(sql).map([](const auto&) { return true; }); }));
  }
  std::vector<std::int64_t> integers(const std::string& sql) {
    std::vector<std::int64_t> all;
    must(await(sql, [&] {
      return cluster_.admin().integers(sql).map([&](const auto& found) {
        all = found;
        return true;
      });
    }));
    return all;
  }
  void await_refusal(std::string_view cause, const std::string& sql = "SELECT * FROM t") {
    must(await("an error that says: " + std::string(cause), [&] {
      const auto answer = cluster_.admin().query(sql);
      if (answer) throw std::runtime_error("it was answered: " + sql);
      return answer.error().message.find(cause) != std::string::npos;
    }));
  }

  void insert(int ts) { run(fmt::format("INSERT INTO t VALUES ({})", ts)); }
  std::vector<std::int64_t> rows() { return integers("SELECT ts + 0 FROM t"); }
  std::int64_t epoch() {
    return integers(
               fmt::format("SELECT epoch FROM information_schema.region_peers WHERE region_id = {}", region_))
        .at(0);
  }
  void flush() { run(fmt::format("ADMIN flush_region({})", region_)); }
  std::int64_t leader() { return must(cluster_.admin().await_leader(region_)); }
  void move() {
    const std::int64_t from = leader();
    must(cluster_.admin().move(region_, from, next_node(from)));
  }
  Words objects() { return must(cluster_.objects().list("regions/")); }

  // Of the running cluster, which meanwhile writes nothing.
  void save(const std::string& folder) {
    const char* role = folder == "meta" ? "metasrv" : "logservice";
    cluster_.kill(role);
    fs::copy(cluster_.directory() / folder, copies_.path() / folder, fs::copy_options::recursive);
    cluster_.restart(role);
  }
  // A second call undoes it.
  void swap(const std::string& folder) {
    fs::rename(cluster_.directory() / folder, copies_.path() / "aside");
    fs::rename(copies_.path() / folder, cluster_.directory() / folder);
    fs::rename(copies_.path() / "aside", copies_.path() / folder);
  }
  void restart(const Words& swapped, const Words& environment = {}) {
    cluster_.crash();
    for (const std::string& folder : swapped) swap(folder);
    cluster_.up(environment);
  }
  void await_logged(const std::string& role, std::int64_t id, std::string_view text) {
    must(await(std::string(text), [&] { return cluster_.log_of(role, id).find(text) != std::string::npos; }));
  }

  // The metasrv may find out before `baton up` has seen every node.
  void start_on_older_metadata(const Words& swapped) {
    cluster_.crash();
    for (const std::string& folder : swapped) swap(folder);
    const auto up = must(Child::spawn({baton_program(), "up", "--dir", cluster_.directory(), "--base-port=0"},
                                      copies_.path() / "up.log"));
    must(await("the cause", [&] {
      return read_file(copies_.path() / "up.log").find(kOlderMetadata) != std::string::npos;
    }));
    up->signal(SIGTERM);
    ASSERT_TRUE(up->wait(std::chrono::minutes(2)));
    EXPECT_TRUE(ended(run_baton({"up", "--dir", cluster_.directory(), "--base-port=0"}), 1, kOlderMetadata));
  }

  // Has a follower that holds rows which the log then loses, and that hears nothing of the recovery.
  std::int64_t lose_rows_behind_a_follower() {
    const std::int64_t follower = next_node(leader());
    run(fmt::format("ADMIN add_follower({}, {})", region_, follower));
    must(await("the follower", [&] {
      return cluster_.admin().followers_of(region_).map([](const auto& all) { return !all.empty(); });
    }));
    save("log");
    for (int ts = 100; ts < 120; ++ts) insert(ts);
    must(await("its replay", [&] {
      return cluster_.admin().client().sql("SELECT * FROM t", "", ReadFrom::kFollower).has_value();
    }));
    cluster_.signal("datanode", follower, SIGSTOP);
    // Or the order to close its replica would be waiting for it.
    cluster_.kill("metasrv");
    const std::array others{next_node(follower), next_node(next_node(follower))};
    for (const std::int64_t id : others) cluster_.kill("datanode", id);
    cluster_.kill("logservice");
    swap("log");
    cluster_.restart("logservice");
    cluster_.restart("metasrv");
    for (const std::int64_t id : others) cluster_.restart("datanode", id, {"--accept-log-loss", "all"});
    flush();
    return follower;
  }

  // With the metasrv away, the follower hears from the log first.
  void wake(std::int64_t follower) {
    cluster_.kill("metasrv");
    cluster_.signal("datanode", follower, SIGCONT);
    await_logged("datanode", follower, "has failed here");
    cluster_.restart("metasrv");
  }

  TempDir copies_;
  RealCluster cluster_{kConfig, Backends::embedded()};
  std::int64_t region_ = 0;
};

TEST_F(EmbeddedOlderStore, ALateStopEntryTakesNoWriteWithIt) {
  wake(lose_rows_behind_a_follower());
  for (const int ts : {2, 3}) insert(ts);
  EXPECT_THAT(rows(), ElementsAre(1, 2, 3));
  flush();
  restart({});
  EXPECT_THAT(rows(), ElementsAre(1, 2, 3));
}

TEST_F(EmbeddedOlderStore, AFollowerWithLostRowsDropsThemThoughTheLogHasGrownPastIt) {
  const std::int64_t follower = lose_rows_behind_a_follower();
  for (int ts = 2; ts <= 40; ++ts) insert(ts);
  wake(follower);
  // Its datanode lacks the flag, so it can open the region only once a checkpoint covers its stop entry.
  must(await("a move to it", [&] {
    flush();
    return cluster_.admin().move(region_, leader(), follower).has_value();
  }));
  const std::vector<std::int64_t> kept = rows();
  EXPECT_EQ(kept.size(), 40);
  EXPECT_EQ(kept.back(), 40);
}

TEST_F(EmbeddedOlderStore, AnOlderLogIsNamedByTheMetadataAndTheNewerOneCanComeBack) {
  save("log");
  insert(2);
  move();
  restart({"log"});
  await_refusal("the log is older than the metadata");
  EXPECT_TRUE(ended(cluster_.client({"status"}), 0, "PASSIVE"));
  restart({"log"});
  EXPECT_THAT(rows(), ElementsAre(1, 2));
}

TEST_F(EmbeddedOlderStore, AnOlderLogIsNamedByTheObjectsAndItsLossCanBeAccepted) {
  save("log");
  insert(2);
  const std::int64_t token = must(cluster_.admin().client().acquire({.name = "l", .table = "t"})).token;
  std::string position;
  must(cluster_.admin().client().subscribe({.table = "t"}, [&](const pb::SubscribeResponse& response) {
    position = response.position();
    return position.empty();
  }));
  flush();
  const Words before = objects();
  restart({"log"});
  await_refusal("the log is older than the object store");
  await_refusal("--accept-log-loss", fmt::format("ADMIN flush_region({})", region_));
  EXPECT_EQ(objects(), before);

  restart({}, {"BATON_ACCEPT_LOG_LOSS=all"});
  for (int ts = 3; ts < 9; ++ts) insert(ts);
  flush();
  restart({});
  EXPECT_THAT(rows(), ElementsAre(1, 3, 4, 5, 6, 7, 8));
  Client& client = cluster_.admin().client();
  EXPECT_GT(must(client.acquire({.name = "l", .table = "t"})).token, token);
  const auto no_change = [](const pb::SubscribeResponse& response) { return response.changes().empty(); };
  EXPECT_TRUE(fails(client.subscribe({.table = "t", .from = position}, no_change), Code::kPositionGone,
                    "has lost entries"));
  int changes = 0;
  must(client.subscribe({.table = "t", .from = "start"}, [&](const pb::SubscribeResponse& response) {
    changes += response.changes_size();
    if (changes == 7 && !response.changes().empty()) insert(9);
    return changes < 8;
  }));
  EXPECT_EQ(changes, 8);
}

TEST_F(EmbeddedOlderStore, ALogFromBeforeATableIsNotTakenForAnEmptyTable) {
  save("log");
  run("CREATE TABLE IF NOT EXISTS late (ts TIMESTAMP TIME INDEX); INSERT INTO late VALUES (1)");
  restart({"log"});
  await_refusal("the log has nothing of it", "SELECT * FROM late");
}

TEST_F(EmbeddedOlderStore, AMoveAfterTheLogHasLostEntriesStopsTheRegion) {
  save("log");
  for (const int ts : {2, 3}) insert(ts);
  const std::int64_t from = leader();
  cluster_.kill("logservice");
  swap("log");
  must(cluster_.admin().start_move(region_, from, next_node(from)));
  cluster_.restart("logservice");

  await_refusal("--accept-log-loss", "INSERT INTO t VALUES (5)");
  await_refusal("--accept-log-loss");
  restart({}, {"BATON_ACCEPT_LOG_LOSS=all"});
  insert(4);
  EXPECT_THAT(rows(), ElementsAre(1, 4));
}

TEST_F(EmbeddedOlderStore, MetadataFromBeforeAMoveIsRefusedAndThenIssuesNoEpochTwice) {
  save("meta");
  move();
  move();
  insert(2);
  const std::int64_t used = epoch();
  cluster_.kill("metasrv");
  for (const std::int64_t id : {1, 2, 3}) cluster_.kill("datanode", id);
  swap("meta");
  cluster_.restart("metasrv");
  for (const std::int64_t id : {1, 2, 3}) cluster_.restart("datanode", id);
  await_refusal(kOlderMetadata);
  start_on_older_metadata({});

  cluster_.up({"BATON_ACCEPT_OLD_METADATA=true"});
  EXPECT_THAT(rows(), ElementsAre(1, 2));
  EXPECT_GT(epoch(), used);
  restart({});
  insert(3);
  EXPECT_THAT(rows(), ElementsAre(1, 2, 3));
}

TEST_F(EmbeddedOlderStore, MetadataFromBeforeChangesOfTablesIsRefusedAndThenGetsThemBack) {
  run("CREATE TABLE IF NOT EXISTS gone (ts TIMESTAMP TIME INDEX)");
  save("meta");
  run("DROP TABLE IF EXISTS gone; CREATE DATABASE IF NOT EXISTS d");
  run("CREATE TABLE IF NOT EXISTS d.late (ts TIMESTAMP TIME INDEX); INSERT INTO d.late VALUES (5)");
  run("ALTER TABLE t ADD COLUMN IF NOT EXISTS added_later INT; INSERT INTO t VALUES (2, 7)");
  must(await("the log's copy", [&] {
    return read_file(cluster_.directory() / "log" / logservice::segment_name(1)).find("added_later") !=
           std::string::npos;
  }));
  start_on_older_metadata({"meta"});

  cluster_.up({"BATON_ACCEPT_OLD_METADATA=true"});
  EXPECT_THAT(integers("SELECT added_later FROM t WHERE ts = 2"), ElementsAre(7));
  EXPECT_THAT(integers("SELECT ts + 0 FROM d.late"), ElementsAre(5));
  EXPECT_TRUE(fails(cluster_.admin().query("SELECT * FROM gone"), Code::kTableNotFound));
  run("CREATE TABLE IF NOT EXISTS fresh (ts TIMESTAMP TIME INDEX)");
  EXPECT_THAT(must(cluster_.admin().regions_of("fresh")), ElementsAre(region_ + (std::int64_t{3} << 32)));
}

TEST_F(EmbeddedOlderStore, TheObjectsAloneShowThatBothOthersAreOlder) {
  save("log");
  save("meta");
  move();
  insert(2);
  flush();
  const Words before = objects();
  const std::int64_t used = epoch();
  start_on_older_metadata({"log", "meta"});
  cluster_.up({"BATON_ACCEPT_OLD_METADATA=true"});
  await_refusal("the log is older than the object store");
  EXPECT_EQ(objects(), before);
  restart({}, {"BATON_ACCEPT_LOG_LOSS=all"});
  EXPECT_THAT(rows(), ElementsAre(1));
  EXPECT_GT(epoch(), used);
}

TEST_F(EmbeddedOlderStore, OlderObjectsAreNamedAndTheNewerOnesCanBeCopiedIn) {
  flush();
  save("objects");
  insert(2);
  flush();
  restart({"objects"});
  const Words before = objects();
  await_refusal("the object store is older than the log");
  EXPECT_EQ(objects(), before);
  fs::copy(copies_.path() / "objects/regions", cluster_.directory() / "objects/regions",
           fs::copy_options::recursive | fs::copy_options::skip_existing);
  EXPECT_THAT(rows(), ElementsAre(1, 2));
}

}  // namespace
}  // namespace baton::testing
