// The simulated subscribers. Each follows every region, and each change that it gets must be the next one
// that the engines applied. Now and then one stops in the middle of a page, and resumes through any frontend.
#pragma once

#include "harness/sim/clients.h"

namespace baton {
struct Change;
struct Changes;
struct Position;
}  // namespace baton

namespace baton::sim {

class Subscribers {
 public:
  Subscribers(World& world, const Settings& settings, SimCluster& cluster, std::vector<RegionFacts>& regions);
  ~Subscribers();

  void start();
  // From now on they neither rest nor stop, nor wait for a paused frontend.
  void hurry();
  bool have_everything() const;
  void stop();
  void frontend_crashed(Host frontend);

 private:
  struct Place;
  struct Subscriber;

  void connect(Subscriber& subscriber);
  void reconnect(Subscriber& subscriber);
  void ask(Subscriber& subscriber);
  void receive(Subscriber& subscriber, const std::vector<Changes>& items);
  void failed(Subscriber& subscriber, const Error& error);
  void take(RegionId region, Place& place, const Change& change);
  void arrive(RegionId region, Place& place, const Position& position);
  const Ledger::Committed* pass_unseen(RegionId region, Place& place, EntryId through);

  World& world_;
  const Settings& settings_;
  SimCluster& cluster_;
  std::vector<RegionFacts>& regions_;
  std::vector<std::unique_ptr<Subscriber>> subscribers_;
  bool hurried_ = false;
};

}  // namespace baton::sim
