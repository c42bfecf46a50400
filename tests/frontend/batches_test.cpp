#include "nodes/adapters/grpc/port.h"
#include "tests/frontend/table_rig.h"

namespace baton::testing {
namespace {

using enum Code;
using ::testing::HasSubstr;

class Batches : public TableRig {
 protected:
  static ConditionalBatch batch() { return ConditionalBatch("t"); }

  std::string outcome(const ConditionalBatch& batch) {
    const auto outcome = client_.write_batch(batch);
    if (!outcome) return outcome.error().message;
    return outcome->applied ? "applied" : fmt::format("failed {}", outcome->failed_condition);
  }
};

TEST_F(Batches, ApplyWhollyOrNameTheFirstConditionThatFails) {
  EXPECT_EQ(outcome(batch().if_absent(key(1)).put(row(1, "a")).put(key(2))), "applied");
  EXPECT_EQ(outcome(batch().if_absent(key(1)).put(row(1, "b"))), "failed 0");
  EXPECT_EQ(outcome(batch().if_exists(key(1)).if_exists(key(3)).erase(key(1))), "failed 1");
  EXPECT_EQ(outcome(batch().if_equal(key(2), {{"v", ""}}).erase(key(1))), "failed 0");
  EXPECT_EQ(outcome(batch().if_equal(key(3), {{"v", nullptr}})), "failed 0");
  EXPECT_EQ(sql("SELECT * FROM t"), "1,'a',1;2,NULL,1;");
  EXPECT_EQ(outcome(batch()
                        .if_equal(key(1), {{"V", "a"}})
                        .if_equal(key(2), {{"v", nullptr}})
                        .erase(key(1))
                        .put({{"i", 2.0}, {"ts", "1970-01-01 00:00:00.001"}, {"v", "c"}})),
            "applied");
  EXPECT_EQ(sql("SELECT * FROM t"), "2,'c',1;");
}

TEST_F(Batches, SeeAColumnThatWasAddedThroughAnotherFrontendAndItsDefault) {
  const auto old = *cluster_.table("public", "t");
  sql("INSERT INTO t VALUES (1, 'a', 1); ALTER TABLE t ADD n INT NOT NULL DEFAULT 7");
  cluster_.serve_stale(old);
  const Served other(cluster_);
  client_ = Client(other.grpc_address(), kPatient);
  EXPECT_EQ(outcome(batch().if_equal(key(1), {{"n", 8}})), "failed 0");
  EXPECT_EQ(outcome(batch().if_equal(key(1), {{"n", 7}}).erase(key(1))), "applied");
}

TEST_F(Batches, RefuseBadInputAndWriteNothing) {
  sql("CREATE TABLE u (ts TIMESTAMP TIME INDEX DEFAULT now())");
  const auto good = [] { return batch().put(row(1, "a")); };
  const std::string half(limits::kBatchBytes / 2, 'x');
  const std::vector<std::tuple<ConditionalBatch, Code, std::string>> cases{
      {batch(), kInvalidArguments, "empty"},
      {ConditionalBatch("absent").put(key(1)), kTableNotFound, "absent"},
      {good().put(key(10)), kInvalidArguments, "one region"},
      {good().if_absent(key(10)), kInvalidArguments, "condition 0"},
      {good().under({.region = kHigh, .name = "l"}), kInvalidArguments, "one region"},
      {ConditionalBatch("u").under({.region = kLow, .name = "l"}), kInvalidArguments, "not of the table"},
      {good().under({.region = kLow, .name = "l", .token = 1}), kStaleToken, "'l'"},
      {good().put({{"i", "x"}, {"ts", 1}}), kInvalidArguments, "mutation 1: 'x' does not fit"},
      {good().put({{"i", 2}}), kInvalidArguments, "\"ts\" cannot be NULL"},
      {good().put({{"i", 2}, {"I", 3}}), kInvalidArguments, "twice"},
      {good().put({{"w", 2}}), kColumnNotFound, "\"w\""},
      {good().put(row(2, "caf\xe9")), kInvalidArguments, "UTF-8"},
      {good().erase(row(2, "a")), kInvalidArguments, "not part of the key"},
      {good().if_equal(key(1), {{"i", 1}}), kInvalidArguments, "belongs in the key"},
      {ConditionalBatch("u").erase({}), kInvalidArguments, "give it a value"},
      {good().put(row(2, half + half)), kBatchTooLarge, "1 MiB"},
      {good().put(row(2, half)).if_equal(key(2), {{"v", half}}), kBatchTooLarge, "1 MiB"},
  };
  for (const auto& [bad, code, text] : cases)
    EXPECT_TRUE(fails(client_.write_batch(bad), code, text)) << text;
  EXPECT_EQ(cluster_.stored_rows(), 0);
}

TEST_F(Batches, GetTheFirstOutcomeWhenTheyAreRetriedAtAnotherFrontend) {
  const Served other(cluster_);
  client_ = Client(served_.grpc_address() + "," + other.grpc_address(), kPatient);
  cluster_.lose_next_answer();
  EXPECT_EQ(outcome(batch().if_absent(key(1)).put(row(1, "a"))), "applied");
  EXPECT_EQ(outcome(batch().if_absent(key(1)).put(row(1, "a"))), "failed 0");
}

TEST_F(Batches, CheckTheCallersNumbering) {
  const auto send = [&](std::uint64_t client, std::uint64_t sequence, std::uint64_t floor) {
    pb::BatchRequest request = batch().put(key(1)).request();
    request.mutable_id()->set_client(client);
    request.mutable_id()->set_sequence(sequence);
    request.mutable_id()->set_floor(floor);
    grpc::ClientContext context;
    pb::BatchResponse response;
    return stub_of(served_)->WriteBatch(&context, request, &response).error_message();
  };
  EXPECT_THAT(send(9, 100'001, 0), HasSubstr("raise the floor"));
  EXPECT_THAT(send(9, 1, 2), HasSubstr("floor 2 is above"));
  EXPECT_THAT(send(0, 1, 1), HasSubstr("needs a client"));
  EXPECT_EQ(send(9, 5, 5), "");
  EXPECT_THAT(send(9, 4, 4), HasSubstr("under its client's floor"));
}

TEST_F(Batches, GiveUpAtTheDeadlineAndSayThatTheOutcomeIsUnknown) {
  ClientOptions options = kPatient;
  options.retry_timeout = std::chrono::seconds(1);
  client_ = Client(served_.grpc_address(), options);
  sql("SELECT 1");
  cluster_.set_region_error(Error{kUnavailable, "no leader"});
  EXPECT_TRUE(fails(client_.write_batch(batch().put(key(1))), kUnavailable, "unknown"));
}

TEST_F(Batches, PassOverADeadAddressAndAreNotRetriedAtAWrongOne) {
  const auto closed = PortReservation::make("127.0.0.1:0");
  const std::string dead = closed->address().text();
  client_ = Client(dead + ", " + served_.grpc_address(), kPatient);
  EXPECT_EQ(sql("SELECT 1"), "1;");
  const ConditionalBatch put = batch().put(key(1));
  EXPECT_TRUE(
      fails(Client(dead, {.retry_timeout = std::chrono::hours(1)}).write_batch(put), kUnavailable, dead));
  EXPECT_TRUE(fails(Client(served_.grpc_address() + ",").write_batch(put), kInvalidArguments, "HOST:PORT"));
}

TEST_F(TableRig, SqlIsSentOnceAndTheNextCallGoesElsewhere) {
  const Served other(cluster_);
  client_ = Client(served_.grpc_address() + "," + other.grpc_address(), kPatient);
  served_.frontend().stop();
  EXPECT_TRUE(fails(client_.sql("SELECT 1"), kUnavailable, "stopping"));
  EXPECT_EQ(sql("SELECT 1"), "1;");
}

}  // namespace
}  // namespace baton::testing
