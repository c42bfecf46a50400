// Copies of the log and of the metadata store, which a scenario can put back as an operator might.
//
// That loses what came after the copy, so the checks forget it too. They hold again from recovered() on.
#pragma once

#include "harness/sim/clients.h"
#include "harness/sim/watch.h"

namespace baton::sim {

class Backups {
 public:
  Backups(SimCluster& cluster, Watch& watch, Clients& clients, std::vector<RegionFacts>& regions)
      : cluster_(cluster), watch_(watch), clients_(clients), regions_(regions) {}

  // `store` is kLogHost or kStoreHost. With no copy of it, put_back() does nothing.
  void copy(Host store);
  void put_back(Host store);
  void recovered();

 private:
  struct LogCopy {
    MemoryDisk disk;
    steps::Checker checker;
    Ledger ledger;
    std::int64_t clock;
  };
  struct MetaCopy {
    std::map<std::string, MetaStore::Item> items;
    steps::Checker checker;
  };

  SimCluster& cluster_;
  Watch& watch_;
  Clients& clients_;
  std::vector<RegionFacts>& regions_;
  std::optional<LogCopy> log_;
  std::optional<MetaCopy> meta_;
  std::optional<std::int64_t> lost_from_;  // On the clients' clock.
};

}  // namespace baton::sim
