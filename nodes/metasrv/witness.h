// Keeps a copy of each table's definition in the log. Metadata that has gone back in time would otherwise
// give a table's id, or a column's place, to another, so each term starts by comparing the two.
#pragma once

#include <map>
#include <vector>

#include "nodes/base/lifetime.h"
#include "nodes/metasrv/records.h"
#include "nodes/ports/log.h"
#include "nodes/ports/objects.h"

namespace baton::metasrv {

// No table has so many regions. Its checkpoint entry is the table's MetaRecord. This is a stored format.
constexpr RegionId witness_region(std::int64_t table_id) { return region_id(table_id, 0xFFFF'FFFF); }

// What the log knows of a table's id.
struct Testimony {
  bool is_used = false;
  bool is_dropped = false;
  pb::Table table;  // Of version 0 if the log has no copy.
  EntryId last;     // Of the witness region.
};
void ask_log(Log& log, std::int64_t table_id, const Done<Testimony>& done);

class Witness {
 public:
  // `on_outdated` says what shows the metadata to be older.
  Witness(Loop& loop, Log& log, Objects& objects, const Snapshot& snapshot,
          std::function<void(const std::string&)> on_outdated);

  // Succeeds once the catalog may be changed, and fails while the log keeps that from being known.
  void when_compared(Done<> done);
  // For a definition that has been committed.
  void record(const pb::Table& table);

 private:
  void compare_more();
  void compare(pb::Table table);
  void write_next();
  void write(const pb::Table& table, EntryId after, const Done<>& done);

  Loop& loop_;
  Log& log_;
  std::function<void(const std::string&)> on_outdated_;
  std::int64_t next_table_id_;
  std::vector<pb::Table> to_compare_;  // The one of version 0 stands for the next id.
  int comparing_ = 0;
  Status outage_;
  std::vector<Done<>> waiting_;
  std::map<std::int64_t, pb::Table> to_write_;
  std::int64_t written_last_ = 0;
  bool is_writing_ = false;
  Lifetime lifetime_;
};

}  // namespace baton::metasrv
