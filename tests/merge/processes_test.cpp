// Merging on real processes.
#include <future>

#include "nodes/adapters/grpc/runtime.h"
#include "nodes/base/limits.h"
#include "nodes/router/blocking_cluster.h"
#include "nodes/table/batch.h"
#include "nodes/table/catalog.h"
#include "tests/cluster/real_cluster.h"

namespace baton::testing {
namespace {

using ::testing::HasSubstr;

std::string text_of(const auto& values) {
  std::string text;
  for (const pb::Value& value : values) text += table::to_literal(table::view_of(value)) + ",";
  text.back() = ';';
  return text;
}

class Points : public ::testing::Test {
 protected:
  void write(const std::string& lines) {
    const HttpAnswer answer = cluster_.post("/write?db=public", lines);
    EXPECT_EQ(answer.status, 204) << answer.body;
  }

  std::string sql(const std::string& statements) {
    std::string text;
    for (const auto& row : must(admin_.query(statements))) text += text_of(row);
    return text;
  }

  std::int64_t region() { return must(admin_.regions_of("m")).front(); }
  void flush() { sql(fmt::format("ADMIN flush_region({})", region())); }

  void move() {
    const std::int64_t from = must(admin_.await_leader(region()));
    must(admin_.move(region(), from, next_node(from)));
  }

  void fail_over() {
    const std::int64_t victim = must(admin_.await_leader(region()));
    cluster_.kill("datanode", victim);
    must(admin_.await_leader(region(), victim));
    cluster_.restart("datanode", victim);
    must(admin_.await_datanodes(3));
  }

  RealCluster cluster_;
  Admin& admin_ = cluster_.admin();
};

TEST_F(Points, MergeUnderEachLeaderAndReachSubscribersWhole) {
  write("m,host=a load=0.5 1000");
  std::string seen;
  const auto take = [&](const pb::SubscribeResponse& response) {
    if (seen.empty() && response.changes().empty()) {
      seen = "live;";
      write("m,host=a uptime=77i 1000");
    }
    for (const auto& change : response.changes()) seen += text_of(change.values());
    return response.changes().empty();
  };
  must(admin_.client().subscribe({.table = "m"}, take));
  EXPECT_EQ(seen, "live;'a',0.5,1000,77;");

  move();
  write("m,host=a users=2i 1000\nm,host=a users=3i 2000");
  flush();
  fail_over();
  write("m,host=a load=1.5 1000");
  EXPECT_EQ(sql("SELECT load, uptime, users FROM m ORDER BY greptime_timestamp"), "1.5,77,2;NULL,NULL,3;");
  sql("DELETE FROM m");
  write("m,host=a uptime=78i 1000");
  EXPECT_EQ(sql("SELECT load, uptime, users FROM m"), "NULL,78,NULL;");
}

TEST_F(Points, OfRacingWritersAllReachTheirRowsThroughMovesAndAFailover) {
  constexpr int kHosts = 20;
  write("m,host=h0 f0=0i,f1=0i,f2=0i,f3=0i 0");
  std::atomic<bool> is_calm = false;
  const auto writer = [&](int field) {
    std::int64_t time = 1;
    for (; !is_calm && !HasFailure(); ++time) {
      std::string lines;
      for (int host = 0; host < kHosts; ++host)
        lines += fmt::format("m,host=h{} f{}=1i {}\n", host, field, time);
      write(lines);
    }
    return fmt::format("{};", (time - 1) * kHosts);
  };
  std::vector<std::future<std::string>> written;
  {
    const std::shared_ptr<void> calm(nullptr, [&](void*) { is_calm = true; });
    for (const int field : {0, 1, 2, 3}) written.push_back(std::async(std::launch::async, writer, field));
    for (int round = 0; round < 6; ++round) {
      move();
      if (round == 2) flush();
      if (round == 3) fail_over();
    }
  }
  for (const int field : {0, 1, 2, 3})
    EXPECT_EQ(sql(fmt::format("SELECT sum(f{}) FROM m", field)), written[field].get());
  EXPECT_NE(sql("SELECT count(*) FROM m WHERE f0 + f1 + f2 + f3 = 4"), "0;");
}

TEST_F(Points, MergeInRequestsOfAnySizeUpToTheLimitOfARow) {
  constexpr int kRows = 120'000;
  sql("CREATE TABLE m (host STRING PRIMARY KEY, a BIGINT, b BIGINT, s STRING, t STRING, ts TIMESTAMP(9) TIME "
      "INDEX)");
  for (const char* field : {"a", "b"}) {
    std::string lines;
    for (int row = 0; row < kRows; ++row)
      lines += fmt::format("m,host=host{} {}=1i {}\n", row % 1000, field, row);
    ASSERT_GT(lines.size(), limits::kLargeBytes);
    write(lines);
  }
  EXPECT_EQ(sql("SELECT count(*), sum(a + b) FROM m"), fmt::format("{},{};", kRows, 2 * kRows));

  const std::string half(limits::kRowBytes / 2, 'x');
  write(fmt::format("m,host=wide s=\"{}\" 0", half));
  const HttpAnswer refused =
      cluster_.post("/write?db=public", fmt::format("m,host=new a=1i 0\nm,host=wide t=\"{}\" 0", half));
  EXPECT_EQ(refused.status, 400);
  EXPECT_THAT(refused.body, HasSubstr("merged with the stored rows, a row would pass the limit of 1 MiB"));
  EXPECT_EQ(sql("SELECT count(*), count(s), count(t) FROM m"), fmt::format("{},1,0;", kRows + 1));
}

TEST_F(Points, FollowAMergeModeThatOutlivesTheMetasrv) {
  sql("CREATE TABLE m (id INT PRIMARY KEY, a INT, b INT, ts TIMESTAMP TIME INDEX); "
      "ALTER TABLE m SET 'merge_mode' = 'last_non_null'");
  cluster_.kill_metasrvs();
  cluster_.restart_metasrvs();
  must(admin_.await_datanodes(3));
  sql("ALTER TABLE m ADD COLUMN c INT DEFAULT 9; INSERT INTO m (id, a, c, ts) VALUES (1, 1, 3, 0)");
  const Cells key{{"id", 1}, {"ts", 0}};
  const auto put_if = [&](std::int64_t a, std::int64_t b) {
    ConditionalBatch batch("m");
    batch.if_equal(key, {{"a", a}}).put({{"id", 1}, {"b", b}, {"ts", 0}});
    return must(admin_.client().write_batch(batch)).applied;
  };
  EXPECT_TRUE(put_if(1, 2));
  EXPECT_FALSE(put_if(5, 7));
  EXPECT_EQ(sql("SELECT a, b, c FROM m"), "1,2,3;");
  sql("ALTER TABLE m UNSET 'merge_mode'");
  EXPECT_TRUE(put_if(1, 4));
  EXPECT_EQ(sql("SELECT a, b, c FROM m"), "NULL,4,9;");
}

// A frontend's way to the cluster, for writes that are encoded at one time and sent at another.
class Sender {
 public:
  explicit Sender(const std::string& metasrv) : runtime_(must(GrpcRuntime::start({}))) {
    runtime_->call([&] {
      router_.emplace(runtime_->loop(), runtime_->transport(), RouterOptions{.id = {9}, .metasrv = metasrv});
      cluster.emplace(runtime_->loop(), *router_);
    });
  }
  ~Sender() {
    runtime_->call([&] {
      cluster.reset();
      router_.reset();
    });
  }

  std::optional<BlockingCluster> cluster;

 private:
  std::unique_ptr<GrpcRuntime> runtime_;
  std::optional<Router> router_;
};

TEST_F(Points, KeepAFieldThatTheirSenderHasNotHeardOf) {
  write("m old=1i 5000000");
  Sender sender(cluster_.process("metasrv", cluster_.leading_metasrv()).address);
  const table::SchemaPtr outdated = must(table::Catalog(*sender.cluster).find("public", "m"));
  const auto write_all_it_knows = [&](std::int64_t value) {
    table::Batch batch(outdated, 0, table::MergeMode::kLastNonNull);
    must(batch.set(outdated->find("old").value(), value));
    must(batch.set(outdated->time_index().column, std::int64_t{5'000'000}));
    must(batch.end_row());
    must(sender.cluster->write(batch.take()));
  };
  sql("ALTER TABLE m ADD COLUMN added BIGINT; INSERT INTO m VALUES (1, 5, 2)");
  write_all_it_knows(3);
  EXPECT_EQ(sql("SELECT old, added FROM m"), "3,2;");
  // The next leader replays none of that.
  flush();
  fail_over();
  write_all_it_knows(4);
  EXPECT_EQ(sql("SELECT old, added FROM m"), "4,2;");
}

}  // namespace
}  // namespace baton::testing
