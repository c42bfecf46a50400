#include <thread>

#include "nodes/adapters/grpc/port.h"
#include "nodes/client/client.h"
#include "tests/fake_cluster/fake_cluster.h"
#include "tests/frontend/served/served.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

constexpr ClientOptions kPatient{.connect_timeout = std::chrono::seconds(60)};
constexpr const char* kNumbers = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) ";

class Grpc : public ::testing::Test {
 protected:
  FakeCluster cluster_;
  Served served_{cluster_, {.max_result_bytes = 1000}};
  Client client_{served_.grpc_address(), kPatient};
};

TEST_F(Grpc, GivesTypedOutputsForEachStatement) {
  const auto outputs = client_.sql(
      "CREATE TABLE t (i INT PRIMARY KEY, v STRING, ts TIMESTAMP TIME INDEX);"
      "INSERT INTO t VALUES (5, 'a', 1), (6, NULL, 2); SELECT * FROM t ORDER BY i");
  ASSERT_TRUE(ok(outputs));
  ASSERT_EQ(outputs->size(), 3);
  EXPECT_EQ(outputs->at(1).affected_rows, 2U);
  const SqlOutput& records = outputs->at(2);
  EXPECT_EQ(records.columns.at(2).type(), pb::TIMESTAMP_MILLISECOND);
  EXPECT_EQ(records.rows.at(0).at(1).text(), "a");
  EXPECT_EQ(records.rows.at(1).at(1).kind_case(), pb::Value::KIND_NOT_SET);
}

TEST_F(Grpc, StreamsALargeResultInParts) {
  int parts = 0;
  std::int64_t sum = 0;
  ASSERT_TRUE(
      ok(client_.stream_sql(std::string(kNumbers) + "SELECT i FROM n LIMIT 100000", "", [&](auto& part) {
        parts += part.has_rows();
        for (const auto& row : part.rows().rows()) sum += row.values(0).integer();
        return true;
      })));
  EXPECT_GT(parts, 1);
  EXPECT_EQ(sum, 5'000'050'000);
}

TEST_F(Grpc, CarriesTheServersCodeAndMessage) {
  EXPECT_TRUE(fails(client_.sql("SELECT * FROM 表"), Code::kTableNotFound, "表"));
  EXPECT_TRUE(fails(client_.sql("SELECT 1", "absent"), Code::kDatabaseNotFound));
  EXPECT_TRUE(fails(client_.write_lines("m f=1\nm", "", "", 41), Code::kInvalidArguments, "line 42"));
  std::string long_message;
  for (int i = 0; i < 10'000; ++i) long_message += "表";
  cluster_.set_region_error(Error{Code::kRegionNotReady, long_message});
  EXPECT_TRUE(fails(client_.write_lines("m f=1"), Code::kRegionNotReady, "表..."));
}

TEST_F(Grpc, RefusesWhatCannotBeSent) {
  EXPECT_TRUE(fails(client_.sql("SELECT 'caf\xe9'"), Code::kInvalidArguments, "UTF-8"));
  EXPECT_TRUE(fails(client_.write_lines(std::string(limits::kRequestBytes + 1, '\n')),
                    Code::kInvalidArguments, "64 MiB"));
}

TEST_F(Grpc, StartsAMoveAndFindsItAgain) {
  ASSERT_EQ(client_.write_lines("m f=1"), 1U);
  pb::Migrate move;
  move.set_region(region_id(1024, 0).value);
  move.set_from_node(1);
  move.set_to_node(2);
  const auto started = client_.start_migration(move);
  ASSERT_TRUE(ok(started));
  EXPECT_EQ(client_.get_procedure(started->id()).value().to_node(), 2);
  move.set_timeout_us(-1);
  EXPECT_TRUE(fails(client_.start_migration(move), Code::kInvalidArguments, "negative"));
}

TEST_F(Grpc, RefusesACallOverTheLimitUntilACancelledOneHasStopped) {
  const Served narrow(cluster_, {.max_connections = 1});
  Client client(narrow.grpc_address(), kPatient);
  const std::string endless = fmt::format("SELECT 1; {} SELECT count(*) FROM n", kNumbers);
  ASSERT_TRUE(ok(client.stream_sql(endless, "", [&](auto&) {
    EXPECT_TRUE(fails(client.sql("SELECT 1"), Code::kBusy, "max_connections"));
    return false;
  })));
  for (int tries = 0; tries < 3000 && !client.write_lines(""); ++tries)
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  EXPECT_TRUE(ok(client.sql("SELECT 1")));
}

TEST_F(Grpc, StoppingEndsARunningStatement) {
  const Status outcome =
      client_.stream_sql(fmt::format("SELECT 1; {} SELECT count(*) FROM n", kNumbers), "", [&](auto&) {
        served_.frontend().stop();
        return true;
      });
  EXPECT_TRUE(fails(outcome, Code::kUnavailable, "stopping"));
}

TEST_F(Grpc, TellsARequestThatWasNeverSentFromOneWhoseOutcomeIsUnknown) {
  const auto closed = PortReservation::make("127.0.0.1:0");
  EXPECT_TRUE(fails(Client(closed->address().text()).sql("SELECT 1"), Code::kUnavailable, "cannot reach"));
  EXPECT_TRUE(fails(Client(served_.http_address()).sql("SELECT 1"), Code::kUnavailable, "gRPC port"));
  EXPECT_TRUE(fails(Client("4001").sql("SELECT 1"), Code::kInvalidArguments, "HOST:PORT"));
  Client hasty(served_.grpc_address(), {kPatient.connect_timeout, std::chrono::milliseconds(50)});
  EXPECT_TRUE(
      fails(hasty.sql(std::string(kNumbers) + "SELECT count(*) FROM n"), Code::kUnavailable, "unknown"));
}

}  // namespace
}  // namespace baton::testing
