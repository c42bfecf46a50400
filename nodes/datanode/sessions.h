// Which writes a region has applied. It is derived from the log alone, so every replica agrees, and it
// moves with the region inside each checkpoint.
#pragma once

#include <cstdint>
#include <map>
#include <set>

#include "baton/v1/entry.pb.h"
#include "nodes/base/ids.h"

namespace baton::datanode {

class Sessions {
 public:
  // Beyond this many clients, the one that has been silent for longest is forgotten.
  static constexpr std::size_t kMaxClients = 4096;

  Sessions() = default;
  explicit Sessions(const pb::Checkpoint& checkpoint);

  // Whether to apply this write of entry `id`: it is new, and its client had not given it up.
  bool admit(const pb::Write& write, EntryId id);
  void save(pb::Checkpoint& checkpoint) const;

 private:
  struct Session {
    std::uint64_t floor = 0;
    std::set<std::uint64_t> applied;
    EntryId last_entry;
  };

  std::map<std::uint64_t, Session> sessions_;
};

}  // namespace baton::datanode
