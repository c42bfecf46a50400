// How full one member of etcd is. Blocking.
#pragma once

#include "nodes/adapters/etcd/session.h"

namespace baton::etcd {

// In bytes. What etcd does not tell is 0.
struct Usage {
  std::int64_t file = 0;   // This is what etcd holds against the quota. Only defragmenting lowers it.
  std::int64_t used = 0;   // The file less its free pages, as of etcd's last commit.
  std::int64_t quota = 0;  // Negative if there is none.
  bool is_alarmed = false;
};

// Asks for the member's status. Before 3.6 that lacks the quota, and some versions give it only to root. The
// member's /metrics then fill the gaps, unless only the quota is missing and `known_quota` stands in for it.
Result<Usage> measure(Session& session, Members::Member& member, const Members& members,
                      std::optional<std::int64_t> known_quota = std::nullopt);

}  // namespace baton::etcd
