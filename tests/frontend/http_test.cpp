#include <thread>

#include "tests/fake_cluster/fake_cluster.h"
#include "tests/frontend/http_peer.h"
#include "tests/frontend/served/served.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

constexpr const char* kGzip = "Content-Encoding: gzip\r\n";
constexpr const char* kCreate = "CREATE TABLE t (i INT PRIMARY KEY, ts TIMESTAMP TIME INDEX)";

std::string counting(std::string_view select, std::string_view bound) {
  return fmt::format("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i %2B 1 FROM n {}) SELECT {} FROM n",
                     bound, select);
}

::testing::AssertionResult refused(const Reply& reply, int status, int code, std::string_view text = "") {
  if (reply.status == status && reply.body.starts_with(fmt::format(R"({{"code":{},"error":")", code)) &&
      reply.body.find(text) != std::string::npos)
    return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << reply.status << " " << reply.body.substr(0, 300);
}

class Http : public ::testing::Test {
 protected:
  void serve(const FrontendOptions& options) { served_.emplace(cluster_, options); }
  HttpPeer connect() { return HttpPeer(served_->http_address()); }
  Reply ask(std::string_view line, std::string_view body = "", std::string_view headers = "") {
    return connect().ask(line, body, headers);
  }
  Reply sql(const std::string& text) { return ask("POST /v1/sql", "sql=" + text); }

  FakeCluster cluster_;
  std::optional<Served> served_{std::in_place, cluster_};
};

TEST_F(Http, TakesTheReadPreferenceFromAHeader) {
  sql(kCreate);
  const auto read = [&](const std::string& preference) {
    return ask("POST /v1/sql", "sql=SELECT * FROM t", "x-greptime-read-preference: " + preference + "\r\n");
  };
  EXPECT_EQ(read("follower").status, 200);
  EXPECT_EQ(read("leader").status, 200);
  EXPECT_TRUE(refused(read("any"), 400, 1004, "read preference"));
  EXPECT_EQ(cluster_.take_counters().follower_scans, 1);
}

TEST_F(Http, TakesTheTimeZoneFromAHeader) {
  sql("CREATE TABLE z (ts TIMESTAMP TIME INDEX)");
  const auto insert = [&](const std::string& zone) {
    return ask("POST /v1/sql", "sql=INSERT INTO z VALUES ('1970-01-02 08:00:00')",
               "x-greptime-timezone: " + zone + "\r\n");
  };
  EXPECT_EQ(insert("+08:00").status, 200);
  EXPECT_EQ(insert("Europe/Paris").status, 200);
  EXPECT_TRUE(refused(insert("Mars/Olympus"), 400, 1004, "no time zone 'Mars/Olympus'"));
  EXPECT_THAT(sql("SELECT ts FROM z").body, ::testing::HasSubstr("[[86400000],[111600000]]"));
}

TEST_F(Http, AnswersHealthAndPingOnOneConnection) {
  HttpPeer peer = connect();
  peer.send("GET /health HTTP/1.1\r\n\r\nGET /ping HTTP/1.1\r\nConnection: close\r\n\r\n");
  const Reply health = peer.receive();
  EXPECT_EQ(health.status, 200);
  EXPECT_EQ(health.body, "{}");
  EXPECT_EQ(peer.receive().status, 204);
  EXPECT_EQ(peer.receive().status, 0);
}

TEST_F(Http, GivesEachStatementAnOutputInTheDocumentedShape) {
  ASSERT_EQ(sql(kCreate).status, 200);
  const Reply reply = sql("INSERT INTO t VALUES (5, 1), (6, 2); SELECT i FROM t WHERE i = 5");
  EXPECT_THAT(
      reply.body,
      StartsWith(R"({"output":[{"affectedrows":2},{"records":{"schema":{"column_schemas":[{"name":"i",)"
                 R"("data_type":"Int32"}]},"rows":[[5]],"total_rows":1}}],"execution_time_ms":)"));
  EXPECT_THAT(reply.body, ::testing::ContainsRegex("_ms\":[0-9]+}$"));
  EXPECT_THAT(reply.head, HasSubstr("Content-Type: application/json"));
  EXPECT_THAT(ask("GET /v1/sql?sql=SELECT+*+FROM%20t+WHERE+i%3C0").body,
              HasSubstr(R"("rows":[],"total_rows":0)"));
}

TEST_F(Http, WritesEveryKindOfValueAsJson) {
  EXPECT_THAT(sql("SELECT NULL, -1, 2.0, 0.1, 1e999, 'é\"\\' || char(10, 1), x'00ff'").body,
              HasSubstr(R"("rows":[[null,-1,2.0,0.1,null,"é\"\\\n\u0001",[0,255]]])"));
}

TEST_F(Http, GivesEachErrorItsCodeAndStatus) {
  ASSERT_EQ(sql(kCreate).status, 200);
  EXPECT_TRUE(refused(sql("SELEKT"), 400, 2000));
  EXPECT_TRUE(refused(sql(kCreate), 400, 4000));
  EXPECT_TRUE(refused(sql("SELECT 1; SELECT * FROM absent"), 400, 4001, "absent"));
  EXPECT_TRUE(refused(sql("ADMIN flush_region(7)"), 400, 4005));
  EXPECT_TRUE(refused(sql("INSERT INTO t VALUES ('five', 1)"), 400, 1004));
  EXPECT_TRUE(refused(ask("GET /v1/sql"), 400, 1004, "sql is missing"));
  EXPECT_TRUE(refused(ask("GET /v1/sql?sql=SELECT+1&format=csv"), 400, 1001, "csv"));
  EXPECT_TRUE(refused(ask("GET /nowhere"), 404, 1004));
  EXPECT_TRUE(refused(ask("GET /write"), 405, 1004, "POST"));
  for (const Code code : {Code::kRegionNotReady, Code::kBusy}) {
    cluster_.set_region_error(Error{code, "later"});
    EXPECT_TRUE(refused(sql("INSERT INTO t VALUES (5, 1)"), 503, static_cast<int>(code), "later"));
  }
}

TEST_F(Http, TakesLinesOnAllThreeRoutesAndInAnyDatabase) {
  ASSERT_EQ(sql("CREATE DATABASE other").status, 200);
  EXPECT_EQ(ask("POST /v1/influxdb/write?db=other&precision=s", "m f=1i 1").status, 204);
  EXPECT_EQ(ask("POST /v1/influxdb/api/v2/write?org=o&bucket=other&precision=ms", "m f=2i 1").status, 204);
  EXPECT_EQ(ask("POST /write", "m f=3i 1", "X-Greptime-DB-Name: other\r\n").status, 204);
  EXPECT_THAT(ask("POST /v1/sql", "db=other&sql=SELECT * FROM m ORDER BY f").body,
              HasSubstr("[[1,1000000000],[2,1000000],[3,1]]"));
  EXPECT_TRUE(refused(sql("SELECT * FROM m"), 400, 4001));
}

TEST_F(Http, RefusesBadLinesAndWritesNothing) {
  EXPECT_TRUE(refused(ask("POST /write", "m f=1\nm f=oops"), 400, 1004, "line 2"));
  EXPECT_TRUE(refused(ask("POST /write?precision=days", "m f=1"), 400, 1004, "precision"));
  EXPECT_TRUE(refused(ask("POST /write?db=absent", "m f=1"), 400, 4004, "absent"));
  const std::string packed = gzip("m f=1 1\n");
  EXPECT_TRUE(
      refused(ask("POST /write", packed.substr(0, packed.size() - 3), kGzip), 400, 1004, "cut short"));
  EXPECT_TRUE(refused(ask("POST /write", "m f=1", kGzip), 400, 1004, "damaged"));
  EXPECT_TRUE(refused(ask("POST /write", packed), 400, 1004, "Content-Encoding"));
  EXPECT_TRUE(refused(ask("POST /write", "m f=1", "Content-Encoding: br\r\n"), 400, 1001, "gzip"));
  EXPECT_EQ(cluster_.stored_rows(), 0);
}

TEST_F(Http, TakesAChunkedGzipBodyAfterInvitingIt) {
  HttpPeer peer = connect();
  peer.send(fmt::format(
      "POST /write HTTP/1.1\r\n{}Transfer-Encoding: chunked\r\nExpect: 100-continue\r\n\r\n", kGzip));
  ASSERT_EQ(peer.receive().status, 100);
  for (const char byte : gzip("m f=1 1\nm f") + gzip("=2 2\n")) peer.send(fmt::format("1\r\n{}\r\n", byte));
  peer.send("0\r\n\r\n");
  EXPECT_EQ(peer.receive().status, 204);
  EXPECT_EQ(cluster_.stored_rows(), 2);
}

TEST_F(Http, TakesARequestAtTheLimitAndRefusesOneByteMore) {
  std::string lines = "m f=1 1\n#";
  lines.resize(limits::kRequestBytes, '-');
  const std::string packed = gzip(lines);
  EXPECT_TRUE(refused(ask("POST /write", packed + gzip("-"), kGzip), 400, 1004, "64 MiB"));
  HttpPeer peer = connect();
  peer.send(fmt::format("POST /write HTTP/1.1\r\nContent-Length: {}\r\n\r\n", limits::kRequestBytes + 1));
  EXPECT_TRUE(refused(peer.receive(), 400, 1004, "64 MiB"));
  EXPECT_EQ(cluster_.stored_rows(), 0);
  EXPECT_EQ(ask("POST /write", packed, kGzip).status, 204);
}

TEST_F(Http, RefusesWhatIsNotHttpOrHasAnEndlessHead) {
  HttpPeer peer = connect();
  peer.send("SELECT 1;\r\n\r\n");
  EXPECT_TRUE(refused(peer.receive(), 400, 1004, "not a valid HTTP"));
  EXPECT_TRUE(refused(ask("GET /v1/sql?sql=" + std::string(limits::kMiB, 'x')), 400, 1004, "use POST"));
}

TEST_F(Http, RefusesAnAnswerOverTheLimit) {
  serve({.max_result_bytes = 10'000});
  EXPECT_TRUE(refused(sql(counting("i", "")), 400, 1004, "max_result_bytes"));
  EXPECT_EQ(sql(counting("i", "WHERE i < 100")).status, 200);
}

TEST_F(Http, EndsAStatementAtItsTimeoutOrItsMemoryLimit) {
  const std::string endless = "WITH RECURSIVE c(i) AS (SELECT 1 UNION ALL SELECT i - 1 FROM c) ";
  serve({.statement_timeout = std::chrono::milliseconds(50)});
  EXPECT_TRUE(refused(sql(endless + "SELECT count(*) FROM c"), 400, 1004, "limit"));
  serve({.max_query_bytes = 8 * limits::kMiB});
  EXPECT_TRUE(refused(sql(endless + "SELECT i FROM c ORDER BY i"), 400, 1004, "8 MiB"));
}

TEST_F(Http, BoundsTheMemoryOfBodiesAndAnswersAndGivesItBack) {
  serve({.max_buffered_bytes = 200'000});
  EXPECT_TRUE(refused(ask("POST /write", std::string(200'001, '\n')), 503, 4009, "max_buffered_bytes"));
  HttpPeer peer = connect();
  EXPECT_TRUE(refused(peer.ask("POST /v1/sql", "sql=" + counting("i", "")), 503, 4009, "max_buffered_bytes"));
  for (int i = 0; i < 3; ++i) EXPECT_EQ(peer.ask("POST /write", std::string(200'000, '\n')).status, 204);
}

TEST_F(Http, RefusesAConnectionOverTheLimitUntilAnAbandonedQueryHasStopped) {
  serve({.max_connections = 1});
  {
    HttpPeer first = connect();
    const std::string form = "sql=" + counting("count(*)", "");
    first.send(fmt::format("POST /v1/sql HTTP/1.1\r\nContent-Length: {}\r\n\r\n{}", form.size(), form));
    EXPECT_TRUE(refused(ask("GET /health"), 503, 4009, "max_connections"));
  }
  int status = 0;
  for (int tries = 0; tries < 3000 && status != 200; ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    status = ask("GET /health").status;
  }
  EXPECT_EQ(status, 200);
}

TEST_F(Http, DropsAPeerThatStallsAndWritesNoneOfItsBody) {
  serve({.idle_timeout = std::chrono::milliseconds(50)});
  HttpPeer peer = connect();
  peer.send("POST /write HTTP/1.1\r\nContent-Length: 100\r\n\r\nm f=1 1\n");
  EXPECT_EQ(peer.receive().status, 0);
  EXPECT_EQ(cluster_.stored_rows(), 0);
}

TEST_F(Http, StopsWhileAQueryRunsAndAPeerIdles) {
  HttpPeer idle = connect();
  HttpPeer busy = connect();
  const std::string form = "sql=CREATE DATABASE started;" + counting("count(*)", "");
  busy.send(fmt::format("POST /v1/sql HTTP/1.1\r\nContent-Length: {}\r\n\r\n{}", form.size(), form));
  while (!cluster_.check_database("started")) std::this_thread::yield();
  served_->frontend().stop();
  EXPECT_TRUE(refused(busy.receive(), 503, 5000, "stopping"));
  EXPECT_EQ(idle.receive().status, 0);
}

TEST_F(Http, DoesNotStartOnABusyPortOrAMalformedAddress) {
  EXPECT_TRUE(
      fails(Frontend::start(cluster_, {.http_address = served_->http_address()}), Code::kBusy, "in use"));
  EXPECT_TRUE(
      fails(Frontend::start(cluster_, {.http_address = "4000"}), Code::kInvalidArguments, "HOST:PORT"));
}

}  // namespace
}  // namespace baton::testing
