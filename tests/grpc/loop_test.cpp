#include <atomic>
#include <future>
#include <numeric>

#include "tests/grpc/peer.h"

namespace baton::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::ElementsAre;

TEST(GrpcLoop, TasksFromEachThreadRunInOrder) {
  constexpr int kTasks = 2000;
  std::vector<std::vector<int>> seen(3);
  Peer peer;
  {
    std::vector<std::jthread> threads;
    threads.reserve(seen.size());
    for (auto& own : seen) {
      threads.emplace_back([&] {
        for (int i = 0; i < kTasks; ++i) peer.runtime->loop().post([&own, i] { own.push_back(i); });
      });
    }
  }
  peer.runtime->call([] {});
  std::vector<int> expected(kTasks);
  std::iota(expected.begin(), expected.end(), 0);
  for (const auto& own : seen) EXPECT_EQ(own, expected);
}

TEST(GrpcLoop, TimersFireInOrderNeverEarlyAndNotOnceCancelled) {
  std::vector<int> fired;
  Peer peer;
  Loop& loop = peer.runtime->loop();
  peer.runtime->call([&] {
    const Instant start = loop.now();
    loop.schedule(5ms, [&] { fired.push_back(1); });
    const auto cancelled = loop.schedule(10ms, [&] { fired.push_back(2); });
    loop.schedule(20ms, [&, start] { fired.push_back(loop.now() - start >= 20ms ? 3 : -3); });
    loop.schedule(Duration::max(), [&] { fired.push_back(4); });
    loop.cancel(cancelled);
  });
  ASSERT_TRUE(peer.await([&] { return fired.size() >= 2; }));
  EXPECT_THAT(fired, ElementsAre(1, 3));
}

TEST(GrpcLoop, TaskThatRepostsItselfStarvesNeitherTimersNorMessages) {
  Peer server;
  server.serve_echo();
  std::function<void()> spin;
  bool fired = false;
  Peer client;
  Loop& loop = client.runtime->loop();
  spin = [&] { loop.post(spin); };
  client.runtime->call([&] {
    spin();
    loop.schedule(1ms, [&] { fired = true; });
  });
  const auto& end = client.connect(server.address(), {"ping"});
  EXPECT_TRUE(client.await([&] { return fired && !end.received.empty(); }));
}

TEST(GrpcLoop, GoesOnWhileOffloadedWorkRunsAndIsDestroyedElsewhere) {
  std::promise<void> gate;
  const auto opened = gate.get_future();
  std::thread::id destroyed_on;
  std::optional<std::thread::id> done_on;
  Peer peer;
  peer.runtime->call([&] {
    std::shared_ptr<void> witness(nullptr, [&](void*) { destroyed_on = std::this_thread::get_id(); });
    peer.runtime->loop().offload([&, witness = std::move(witness)] { opened.wait(); },
                                 [&] { done_on = std::this_thread::get_id(); });
  });
  peer.runtime->call([&] { EXPECT_FALSE(done_on.has_value()); });
  gate.set_value();
  ASSERT_TRUE(peer.await([&] { return done_on == std::this_thread::get_id(); }));
  EXPECT_NE(destroyed_on, std::thread::id());
  EXPECT_NE(destroyed_on, done_on);
}

TEST(GrpcLoop, StopsOnlyOnceOffloadedWorkHasEnded) {
  constexpr int kJobs = 1000;
  std::atomic<int> ran = 0;
  const auto held = std::make_shared<int>();
  {
    Peer peer;
    peer.runtime->call([&] {
      for (int i = 0; i < kJobs; ++i) peer.runtime->loop().offload([&] { ++ran; }, [held] {});
    });
  }
  EXPECT_EQ(held.use_count(), 1);
  EXPECT_EQ(ran, kJobs);
}

TEST(GrpcLoop, StopsThoughATimerStillOwnsAStream) {
  Peer server;
  server.serve_echo();
  {
    Peer client;
    client.runtime->call([&] {
      const std::shared_ptr<Stream> stream = client.runtime->transport().connect(server.address());
      stream->start({});
      client.runtime->loop().schedule(1h, [stream] {});
    });
    ASSERT_TRUE(server.await([&] { return !server.ends.empty(); }));
  }
  EXPECT_TRUE(server.await([&] { return server.ends[0].cause.has_value(); }));
}

}  // namespace
}  // namespace baton::testing
