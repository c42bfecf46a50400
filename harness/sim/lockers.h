// The simulated users of a region's lock. Each acquires it, then writes under its token, renews it or
// dawdles, and at last releases it or walks away.
#pragma once

#include "harness/sim/clients.h"

namespace baton::v1 {
class Outcome;
class Terms;
}  // namespace baton::v1

namespace baton::sim {

class Lockers {
 public:
  Lockers(World& world, const Settings& settings, SimCluster& cluster, std::vector<RegionFacts>& regions);

  void start();
  // From now on a holder walks away, and each of the others stops once it has had the lock.
  void wind_down() { winding_down_ = true; }
  bool have_stopped() const;
  void frontend_crashed(Host frontend);
  // Reports a write that committed after one with a newer token.
  void check_commits();

 private:
  struct Locker {
    std::size_t region = 0;
    Host frontend = 0;
    std::uint64_t claim = 0;
    std::int64_t token = 0;  // 0 while it has no lock.
    Duration sure_until{};   // It may count on the lock until then.
    bool waiting = false;    // For a frontend's answer.
    bool stopped = false;
  };
  using Answered = std::function<void(const pb::Outcome&)>;

  void rest(Locker& locker);
  void act(Locker& locker);
  void acquire(Locker& locker);
  void use(Locker& locker, pb::Terms terms, std::string mutations);
  void send(Locker& locker, pb::Terms terms, std::string mutations, Answered answered);
  Duration sure_until(Duration sent) const;
  void violate(const Locker& locker, const std::string& detail);

  World& world_;
  const Settings& settings_;
  SimCluster& cluster_;
  std::vector<RegionFacts>& regions_;
  std::vector<Locker> lockers_;
  std::map<std::size_t, std::int64_t> newest_token_;  // That a locker has been given, by region.
  std::int64_t serial_ = 0;
  bool winding_down_ = false;
};

}  // namespace baton::sim
