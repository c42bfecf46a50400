// Malformed packets, limits, and the ways in which a connection ends.
#include <random>
#include <thread>

#include "tests/frontend/gated_cluster.h"
#include "tests/frontend/http_peer.h"
#include "tests/mysql/peer.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

using namespace std::chrono_literals;

// It works for ever, and gives no row.
const std::string kBusy = fmt::format("SELECT count(*) FROM ({})", kEndless);

void await_room(const std::string& address) {
  while (Peer(address).greeting != "ok") std::this_thread::sleep_for(10ms);
}

TEST_F(Mysql, AnotherProtocolOrABrokenLoginIsToldSo) {
  start();
  Peer browser(address());
  browser.send_bytes("GET / HTTP/1.1\r\n\r\n");
  EXPECT_THAT(browser.answer(), HasSubstr("is this a MySQL client?"));
  EXPECT_EQ(browser.answer(), "closed");

  const std::pair<std::string, const char*> cases[] = {{"", "error 1043"},
                                                       {login_message({}).substr(0, 34), "error 1043"},
                                                       {login_message({.capabilities = 0}), "error 1251"},
                                                       {std::string(100'000, 'x'), "error 1153"}};
  for (const auto& [login, expected] : cases) {
    Peer peer(address());
    peer.send(login);
    EXPECT_THAT(peer.answer(), StartsWith(expected));
  }
}

TEST_F(Mysql, AMalformedCommandIsRefused) {
  const auto peer = connect();
  EXPECT_THAT(peer->ask(static_cast<Command>(0x12)), StartsWith("error 1047"));
  for (const Command command : {Command::kExecute, Command::kResetStatement, Command::kSetOption})
    EXPECT_THAT(peer->ask(command, "x"), StartsWith("error 1835"));
  EXPECT_EQ(peer->ask(Command::kPing), "ok 0");
  peer->send_bytes(std::string(4, '\0'));
  EXPECT_THAT(peer->answer(), StartsWith("error 1835"));
  EXPECT_EQ(peer->answer(), "closed");
}

TEST_F(Mysql, EachMutatedExecutionGetsExactlyOneAnswer) {
  const auto peer = connect();
  peer->prepare("SELECT ?, ?, ?");
  const std::string valid = execute_body({integer(1), counted("text"), counted("\xe8\7\1\2", Type::kDate)});
  std::mt19937 random(4);
  int refused = 0;
  for (int round = 0; round < 2000; ++round) {
    std::string body = valid;
    for (int i = 0; i < 2; ++i) body[random() % body.size()] = static_cast<char>(random());
    refused += peer->ask(Command::kExecute, peer->statement + body).starts_with("error") ? 1 : 0;
    ASSERT_EQ(peer->ask(Command::kPing), "ok 0");
  }
  EXPECT_GT(refused, 100);
  EXPECT_LT(refused, 1900);
}

TEST_F(Mysql, ARequestPastTheLimitWritesNothing) {
  const auto peer = connect();
  std::string text = kCreate;
  text.resize(limits::kRequestBytes, ' ');
  EXPECT_THAT(peer->query(text), StartsWith("error 1153"));
  EXPECT_EQ(connect()->query("SHOW TABLES"), "");
}

TEST_F(Mysql, ConnectionsShareABoundOnTheirBuffers) {
  start({.max_buffered_bytes = limits::kMiB});
  const std::string text = fmt::format("SELECT length('{}') AS n", std::string(400'000, 'x'));
  const auto holder = connect();
  EXPECT_EQ(holder->prepare(text), "ok 0");
  const auto second = connect();
  EXPECT_THAT(second->prepare(text), HasSubstr("max_buffered_bytes"));
  EXPECT_THAT(connect()->query(text + std::string(400'000, ' ')), HasSubstr("max_buffered_bytes"));
  EXPECT_EQ(holder->ask(Command::kResetConnection), "ok 0");
  EXPECT_EQ(second->prepare(text), "ok 0");
}

TEST_F(Mysql, AnInsertAndItsRowsShareTheBudgetWithHttp) {
  GatedCluster cluster;
  const auto metrics = std::make_shared<metrics::Registry>();
  frontend_ = Frontend::start(cluster, {.http_address = "127.0.0.1:0",
                                        .mysql_address = "127.0.0.1:0",
                                        .max_buffered_bytes = limits::kMiB,
                                        .metrics = metrics})
                  .value();
  const auto peer = connect();
  EXPECT_EQ(peer->query(kCreate), "ok 0");
  const std::string value(GatedCluster::kHeldBytes, 'x');
  peer->tell(Command::kQuery, "INSERT INTO t VALUES (1, '" + value + "', 1)");
  wait_until([&] { return cluster.arrived == 1; });
  EXPECT_GE(gauge(*metrics, "baton_buffered_bytes"), 5 * value.size());
  std::jthread other([&] {
    EXPECT_EQ(HttpPeer(frontend_->http_address()).ask("POST /write", "t i=2i,v=\"" + value + "\"").status,
              204);
  });
  wait_until([&] { return gauge(*metrics, "baton_buffered_waiting_requests") == 1; });
  cluster.open();
  EXPECT_EQ(peer->answer(), "ok 1");
  other.join();
  wait_until([&] { return gauge(*metrics, "baton_buffered_bytes") == 0; });
  frontend_.reset();
}

TEST_F(Mysql, AConnectionPastTheLimitIsTurnedAway) {
  start({.max_connections = 1});
  auto first = connect();
  EXPECT_THAT(Peer(address()).greeting, StartsWith("error 1040"));
  first.reset();
  await_room(address());
}

TEST_F(Mysql, AStatementEndsWhenItsClientLeaves) {
  start({.max_connections = 1, .statement_timeout = {}});
  connect()->tell(Command::kQuery, kBusy);
  await_room(address());
}

TEST_F(Mysql, ASilentStrangerIsDropped) {
  start({.idle_timeout = 50ms});
  Peer peer(address());
  peer.send_bytes("\1");
  EXPECT_EQ(peer.answer(), "closed");
}

TEST_F(Mysql, AnIdleConnectionIsDropped) {
  const auto peer = connect();
  EXPECT_EQ(peer->query("SET wait_timeout = 1"), "ok 0");
  EXPECT_EQ(peer->answer(), "closed");
}

TEST_F(Mysql, AStatementHasATimeLimit) {
  start({.statement_timeout = 50ms});
  EXPECT_THAT(connect()->query(kBusy), HasSubstr("time limit"));
}

TEST_F(Mysql, KillQueryStopsAStreamAndKeepsTheConnection) {
  const auto peer = connect();
  peer->tell(Command::kQuery, kEndless);
  ASSERT_TRUE(peer->receive());
  EXPECT_EQ(connect()->query(fmt::format("KILL QUERY {}", peer->id)), "ok 0");
  std::string message;
  while (!message.starts_with('\xff')) message = peer->receive().value();
  EXPECT_THAT(message, HasSubstr("interrupted by KILL"));
  EXPECT_EQ(peer->query("SELECT 1"), "1");
}

TEST_F(Mysql, StoppingEndsEveryKindOfConnection) {
  start({.idle_timeout = 1h, .statement_timeout = {}});
  Peer stranger(address());
  const auto idle = connect();
  const auto busy = connect();
  const auto stalled = connect();
  busy->tell(Command::kQuery, kBusy);
  stalled->tell(Command::kQuery, kEndless);
  ASSERT_TRUE(stalled->receive());
  frontend_->stop();
  EXPECT_EQ(stranger.answer(), "closed");
  EXPECT_EQ(idle->answer(), "closed");
  EXPECT_THAT(busy->answer(), ::testing::AnyOf(StartsWith("error 1053"), "closed"));
}

TEST_F(Mysql, ThePortIsOptionalAndMustBeFree) {
  EXPECT_EQ(Frontend::start(cluster_, {.http_address = "127.0.0.1:0"}).value()->mysql_address(), "");
  start();
  EXPECT_TRUE(fails(Frontend::start(cluster_, {.http_address = "127.0.0.1:0", .mysql_address = address()}),
                    Code::kBusy, address()));
}

}  // namespace
}  // namespace baton::testing
