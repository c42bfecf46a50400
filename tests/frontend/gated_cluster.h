// A cluster that holds large writes until the test lets them go, and a view of a frontend's budget.
#pragma once

#include <atomic>
#include <thread>

#include "nodes/metrics/registry.h"
#include "tests/fake_cluster/fake_cluster.h"

namespace baton::testing {

template <class Condition>
void wait_until(const Condition& holds) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(2);
  while (!holds()) {
    BATON_CHECK(std::chrono::steady_clock::now() < deadline);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

inline double gauge(const metrics::Registry& registry, const std::string& name) {
  const std::string page = registry.scrape();
  const std::size_t at = page.find("\n" + name + " ");
  BATON_CHECK(at != std::string::npos);
  return std::stod(page.substr(at + name.size() + 2));
}

class GatedCluster : public FakeCluster {
 public:
  static constexpr std::size_t kHeldBytes = 100'000;

  Status write(std::vector<RegionWrite> writes) override {
    if (writes.front().mutations.size() >= kHeldBytes) {
      ++arrived;
      is_open.wait(false);
    }
    return FakeCluster::write(std::move(writes));
  }

  void open() {
    is_open = true;
    is_open.notify_all();
  }

  std::atomic<int> arrived = 0;
  std::atomic<bool> is_open = false;
};

}  // namespace baton::testing
