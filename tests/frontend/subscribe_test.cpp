#include <thread>

#include "nodes/frontend/feed.h"
#include "nodes/table/position.h"
#include "tests/frontend/table_rig.h"

namespace baton::testing {
namespace {

using enum Code;
using namespace std::chrono_literals;
using ::testing::ElementsAre;
using ::testing::UnorderedElementsAreArray;
using Response = pb::SubscribeResponse;

class Subscriptions : public TableRig {
 protected:
  struct Seen {
    std::vector<std::string> changes;
    std::vector<std::string> positions;  // Before the first change, and after each.
    Status outcome;
  };

  // Calls `act` once the subscription is live.
  Seen follow(const std::string& from, std::size_t count, const std::function<void()>& act = [] {}) {
    Seen seen;
    const auto take = [&](const Response& response) {
      if (seen.positions.empty()) {
        EXPECT_TRUE(response.changes().empty());
        seen.positions.push_back(response.position());
        act();
      }
      for (const Response::Change& change : response.changes()) {
        EXPECT_EQ(change.values_size(), response.columns_size());
        const char* put = change.snapshot() ? "=" : "+";
        seen.changes.push_back((change.op() == Response::Change::PUT ? put : "-") + text_of(change.values()));
        seen.positions.push_back(change.position());
      }
      return seen.changes.size() < count;
    };
    seen.outcome = client_.subscribe({.table = "t", .from = from, .position_per_change = true}, take);
    return seen;
  }

  std::string now() { return follow("now", 0).positions.at(0); }
  void fill() {
    sql("INSERT INTO t (i, ts) VALUES (1, 1), (2, 1), (3, 1), (4, 1), (5, 1), (10, 1), (11, 1)");
  }
};

TEST_F(Subscriptions, StartNowOrAtTheStart) {
  sql("INSERT INTO t VALUES (1, 'a', 1)");
  EXPECT_THAT(
      follow("now", 2, [&] { sql("INSERT INTO t VALUES (2, 'b', 1); DELETE FROM t WHERE i = 1"); }).changes,
      ElementsAre("+2,'b',1", "-1,NULL,1"));
  EXPECT_THAT(follow("start", 3).changes, ElementsAre("+1,'a',1", "+2,'b',1", "-1,NULL,1"));
}

TEST_F(Subscriptions, ResumeFromEachPositionInTheLogAndInASnapshot) {
  fill();
  for (const char mark : {'+', '='}) {
    const Seen all = follow("start", 7);
    ASSERT_EQ(all.changes.size(), 7);
    EXPECT_EQ(all.changes[0][0], mark);
    for (int had = 0; had < 7; ++had)
      EXPECT_THAT(follow(all.positions[had], 7 - had).changes,
                  UnorderedElementsAreArray(all.changes.begin() + had, all.changes.end()));
    cluster_.trim_logs();
  }
}

TEST_F(Subscriptions, SplitALargePageAndGiveThePositionOfEachPart) {
  sql("INSERT INTO t SELECT column1, hex(zeroblob(150000)), 1 FROM (VALUES (1), (2), (3))");
  std::string position;
  ASSERT_TRUE(ok(client_.subscribe({.table = "T", .from = "start"}, [&](const Response& response) {
    position = response.position();
    if (response.changes().empty()) return true;
    EXPECT_EQ(response.changes_size(), 1);
    EXPECT_EQ(response.changes(0).position(), "");
    return false;
  })));
  EXPECT_EQ(follow(position, 2).changes.at(0).substr(0, 3), "+2,");
}

TEST_F(Subscriptions, ShowColumnsThatAreAddedMeanwhile) {
  const auto old = *cluster_.table("public", "t");
  const Seen seen = follow("now", 2, [&] {
    sql("INSERT INTO t VALUES (1, 'a', 1); ALTER TABLE t ADD n INT; INSERT INTO t VALUES (2, 'b', 1, 7)");
    cluster_.serve_stale(old);
  });
  EXPECT_THAT(seen.changes, ElementsAre("+1,'a',1", "+2,'b',1,7"));
  const Seen keyed = follow("now", 2, [&] {
    sql("ALTER TABLE t ADD k INT PRIMARY KEY; INSERT INTO t VALUES (3, 'c', 1, 7, 8); DELETE FROM t WHERE k "
        "= 8");
  });
  EXPECT_THAT(keyed.changes, ElementsAre("+3,'c',1,7,8", "-3,NULL,1,NULL,8"));
}

TEST_F(Subscriptions, RefuseAPositionThatIsBadOrGone) {
  const std::string position = now();
  EXPECT_TRUE(fails(follow("yesterday", 1).outcome, kBadPosition, "not a position"));
  EXPECT_TRUE(fails(follow("\xff", 1).outcome, kBadPosition));
  EXPECT_TRUE(fails(follow(position.substr(0, position.size() - 2), 1).outcome, kBadPosition, "cut short"));
  table::TablePosition changed = *table::parse_position(position);
  changed.regions[1].entry = {99};
  EXPECT_TRUE(fails(follow(format_position(changed), 1).outcome, kBadPosition, "past the end"));
  changed.regions.pop_back();
  EXPECT_TRUE(fails(follow(format_position(changed), 1).outcome, kBadPosition, "another table"));
  fill();
  const std::string later = now();
  fill();
  cluster_.trim_logs();
  EXPECT_TRUE(fails(follow(later, 1).outcome, kPositionGone, "from start"));
  EXPECT_TRUE(fails(follow("now", 1, [&] { sql("DROP TABLE t"); }).outcome, kTableNotFound, "dropped"));
  sql(kCreate);
  EXPECT_TRUE(fails(follow(position, 1).outcome, kBadPosition, "another table"));
}

TEST_F(Subscriptions, ReportAPositionThatMovesWithNoChange) {
  std::vector<std::string> positions;
  ASSERT_TRUE(ok(client_.subscribe({.table = "t"}, [&](const Response& response) {
    positions.push_back(response.position());
    if (positions.size() == 1) cluster_.append_empty_entries();
    return positions.size() < 2;
  })));
  EXPECT_NE(positions.at(0), positions.at(1));
  EXPECT_EQ(positions.at(1), now());
}

TEST_F(Subscriptions, GoOnAtAnotherFrontend) {
  std::optional<Served> first(std::in_place, cluster_);
  client_ = Client(first->grpc_address() + "," + served_.grpc_address(), kPatient);
  const Seen seen = follow("now", 3, [&] {
    sql("INSERT INTO t VALUES (0, 'a', 1)");
    first.reset();
    EXPECT_TRUE(ok(Client(served_.grpc_address(), kPatient).sql("INSERT INTO t SELECT 9, 'b', 1")));
    EXPECT_TRUE(ok(client_.write_batch(ConditionalBatch("t").put(row(8, "c")))));
  });
  EXPECT_THAT(seen.changes, ElementsAre("+0,'a',1", "+9,'b',1", "+8,'c',1"));
}

TEST_F(Subscriptions, HaveABoundOfTheirOwn) {
  const Served narrow(cluster_, {.max_connections = 1, .max_subscriptions = 1});
  client_ = Client(narrow.grpc_address(), kPatient);
  EXPECT_TRUE(ok(follow("now", 0, [&] {
                   EXPECT_TRUE(fails(follow("now", 0).outcome, kBusy, "max_subscriptions"));
                   EXPECT_EQ(sql("SELECT 1"), "1;");
                 }).outcome));
}

TEST_F(Subscriptions, EndWhenAnotherThreadAsks) {
  std::stop_source source;
  std::jthread stopper;
  EXPECT_TRUE(ok(client_.subscribe({.table = "t", .stop = source.get_token()}, [&](const Response&) {
    stopper = std::jthread([&] { source.request_stop(); });
    return true;
  })));
}

TEST_F(Subscriptions, ThatAreNotReadLetTheFrontendStop) {
  sql("INSERT INTO t WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 40) "
      "SELECT i, hex(zeroblob(400000)), 1 FROM n");
  ASSERT_EQ(cluster_.stored_rows(), 40);
  std::optional<Served> served(std::in_place, cluster_);
  const auto stub = stub_of(*served);
  pb::SubscribeRequest request;
  request.set_table("t");
  request.set_position("start");
  grpc::ClientContext context;
  const auto reader = stub->Subscribe(&context, request);
  Response response;
  ASSERT_TRUE(reader->Read(&response));
  ASSERT_TRUE(reader->Read(&response));
  served.reset();
  while (reader->Read(&response)) continue;
  EXPECT_FALSE(reader->Finish().ok());
}

TEST(Pacing, GrowsWithTheSubscribersUpToABound) {
  EXPECT_EQ(frontend::rest_among(3), 0ms);
  EXPECT_EQ(frontend::rest_among(100), 50ms);
  EXPECT_EQ(frontend::rest_among(1000), 100ms);
}

}  // namespace
}  // namespace baton::testing
