// Checks the table steps of a whole cluster against the spec's properties, and against what it assumes of
// the log and of the metadata store. The steps must come in the order in which they happened.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "core/procedure/table.h"
#include "core/replica/table.h"
#include "nodes/base/ids.h"

namespace baton::steps {

using ReplicaTable = core::replica::Table;
using ProcedureTable = core::procedure::Table;
using Record = core::procedure::Record<std::int64_t>;

template <class Table>
struct Taken {
  RegionId region;
  const core::Machine<Table>& before;
  const core::EventOf<Table>& event;
  const core::Step<Table>& step;
  const core::Machine<Table>& after;
};

struct Finding {
  std::string_view property;  // A name of spec/properties.h, or one of the two below.
  std::string detail;
};
using Outcome = std::optional<Finding>;

// An entry, once replayed, is the same for every replica, and the last id never falls behind it.
constexpr std::string_view kOneLog = "one-log";
// A version of a route, once durable, is the same for every metasrv.
constexpr std::string_view kOneStore = "one-store";

class Checker {
 public:
  Outcome check(const Taken<ReplicaTable>& taken);
  Outcome check(const Taken<ProcedureTable>& taken);

  // The newest that any metasrv knows to be durable.
  Record route(RegionId region) const;

  // For a store that has gone back to how it was when `earlier` was copied from this.
  void rewind_log(const Checker& earlier);
  void rewind_routes(const Checker& earlier);

  struct Entry {
    std::size_t kind = 0;  // The index of its event.
    Epoch epoch;           // The highest up to and including this entry.
    ReplicaId writer;
    EntryId covers;
    bool operator==(const Entry&) const = default;
  };
  struct History {
    std::map<EntryId, Entry> log;
    std::map<EntryId, std::map<ReplicaId, Epoch>>
        sent;  // The appends sent for positions that are still open.
    std::map<Epoch, ReplicaId> owners;
    std::map<Version, Record> routes;
    EntryId acknowledged;
    std::map<ReplicaId, EntryId> acknowledged_at_barrier;
  };

 private:
  std::map<RegionId, History> regions_;
};

}  // namespace baton::steps
