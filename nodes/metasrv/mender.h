// Brings metadata that has gone back in time up to date from the log and the objects, before a term starts:
// the tables, the next table's id, and each region's epoch. It changes nothing in metadata that is current.
#pragma once

#include "nodes/metasrv/office.h"

namespace baton::metasrv {

class Mender {
 public:
  // It changes the store only from what it has read, so after an error it can be run again.
  Mender(const Ports& ports, const Snapshot& snapshot, Done<> done);

 private:
  void take_objects(const std::vector<std::string>& names);
  void next_table();
  void mend_table(std::int64_t id, const Testimony& log);
  void next_region();
  void read_log(RegionId region, const LogHead& head);
  void mend_route(RegionId region, const pb::ChangeConfig& config);
  void commit_next();
  void finish(const Status& status);

  Ports ports_;
  Done<> done_;
  std::set<std::string> databases_;
  std::map<std::int64_t, pb::Table> tables_;  // Yet to be looked at.
  std::map<RegionId, pb::RouteRecord> routes_;
  std::map<RegionId, Epoch> object_epochs_;
  std::int64_t next_table_id_;
  std::vector<RegionId> regions_;  // Of the table at hand, yet to be looked at.
  std::unique_ptr<Log::Tail> tail_;
  std::deque<MetaStore::Change> changes_;
  Lifetime lifetime_;
};

}  // namespace baton::metasrv
