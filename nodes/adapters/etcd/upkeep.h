// The calls that give etcd's space back. Blocking, some for minutes. With authentication, etcd keeps them for
// root, and they then fail with kPermissionDenied.
#pragma once

#include "nodes/adapters/etcd/session.h"

namespace baton::etcd {

Result<std::int64_t> current_revision(Session& session, Members& members);
// Frees the pages of what was overwritten or deleted up to `revision`. Unless it `waits`, etcd does so later.
Status compact(Session& session, std::int64_t revision, bool waits);
// Changes nothing.
Status check_may_compact(Session& session);

// Shrinks the file of each member that is near its quota and has free pages, one at a time, and then disarms
// the NOSPACE alarms unless a file is still too large. An etcd that takes no writes does not count the pages
// that were freed last, so `is_count_stale` has those members' files rewritten whatever they report.
Status clear_alarm(Session& session, const Members& members, bool is_count_stale);

}  // namespace baton::etcd
