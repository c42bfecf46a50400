// Appends to logs in etcd, as LogConnection::append does. Blocking, and for one thread.
//
// etcd cannot number a key by itself, so an unconditional append takes two steps. It first lays a claim,
// which no conditional append can pass. Whoever meets the claim then moves its entry to the next id, so a
// claimant that dies holds up nobody.
#pragma once

#include <map>
#include <random>

#include "nodes/adapters/etcd/log_keys.h"
#include "nodes/adapters/etcd/session.h"
#include "nodes/adapters/logs/log_storage.h"

namespace baton::etcd {

constexpr std::size_t kPartBytes = 1 << 20;  // Under etcd's 1.5 MiB for a request.

class LogWriter {
 public:
  using Append = LogConnection::Append;

  LogWriter(Session& session, std::string prefix) : session_(session), prefix_(std::move(prefix)) {}

  Result<std::vector<EntryId>> append(const std::vector<Append>& appends);

 private:
  Result<std::string> value_of(const Append& append);
  void plan(Transaction& step, const Append& append, std::string value);
  Result<EntryId> conclude(const Append& append, const Outcome& outcome);
  Result<EntryId> append_at_end(const Append& append, Outcome outcome);
  Result<EntryId> append_large_at_end(const Append& append);
  Result<Outcome> write(Transaction transaction, bool may_use_reserve);
  Status settle(const LogKeys& keys, EntryId last, const Stored& claim);

  Session& session_;
  std::string prefix_;
  // Where this writer's last append landed. If a log still ends there, a handover takes one round trip.
  std::map<RegionId, EntryId> ends_;
  std::random_device random_;
};

}  // namespace baton::etcd
