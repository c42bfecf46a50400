// Which writes a region has applied, and how wide their rows were. It is derived from the log alone, so every
// replica agrees, and it moves with the region inside each checkpoint.
#pragma once

#include <cstdint>
#include <map>

#include "baton/v1/entry.pb.h"
#include "nodes/base/ids.h"

namespace baton::datanode {

class Sessions {
 public:
  // Beyond this many clients, the one that has been silent for longest is forgotten.
  static constexpr std::size_t kMaxClients = 4096;

  Sessions() = default;
  explicit Sessions(const pb::Checkpoint& checkpoint);

  // Null if the write is new, and its client has not given it up.
  const pb::Outcome* outcome_of(const pb::Write& write) const;
  // Notes a write of entry `id`, and says whether it was new.
  bool admit(const pb::Write& write, EntryId id);
  void save(pb::Checkpoint& checkpoint) const;
  // In any row that a client has written. One that knows fewer fields has an outdated definition of the
  // table.
  std::uint64_t most_fields() const { return most_fields_; }

 private:
  struct Session {
    std::uint64_t floor = 0;
    std::map<std::uint64_t, pb::Outcome> applied;
    EntryId last_entry;
  };

  std::map<std::uint64_t, Session> sessions_;
  std::uint64_t most_fields_ = 0;
};

}  // namespace baton::datanode
