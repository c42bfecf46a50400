// Clears a dropped table's logs and objects away, and then its tombstone.
#pragma once

#include "nodes/metasrv/services.h"
#include "nodes/ports/log.h"
#include "nodes/ports/objects.h"

namespace baton::metasrv {

std::vector<RegionId> regions_of(const pb::Table& table);

class Reaper {
 public:
  Reaper(Services& services, Log& log, Objects& objects)
      : services_(services), log_(log), objects_(objects) {}

  void reap(const pb::Table& table);

 private:
  struct Work {
    std::int64_t table_id = 0;
    std::int64_t regions = 0;
    std::int64_t next = 0;
    bool second_pass = false;
  };

  void go_on(Work work);
  void clear(RegionId region, const Done<>& done);

  Services& services_;
  Log& log_;
  Objects& objects_;
  Lifetime lifetime_;
};

}  // namespace baton::metasrv
