// The election among metasrvs. For use on the loop.
//
// The leader rewrites a key several times in each timeout. A rival that has seen that key stand still for the
// leader's whole timeout replaces it, on condition that it still stands. This needs only etcd's transactions
// and clocks that run at about one rate. etcd's own leases would not do: a member renews one without
// consensus, so one that has been deposed can still do so.
#pragma once

#include "nodes/adapters/etcd/etcd_meta_store.h"
#include "nodes/adapters/etcd/space.h"
#include "nodes/base/lifetime.h"
#include "nodes/base/worker_pool.h"

namespace baton::etcd {

class Election {
 public:
  Election(Loop& loop, const std::shared_ptr<Members>& members, Space& space, EtcdMetaStore::Options options);
  // Resigns.
  ~Election();

  void campaign(Done<> done);
  Instant office_until() const { return office_until_; }
  const std::string& leader() const { return leader_; }
  // Passes only while the term that was last won lasts.
  void require_term(Transaction& transaction) const;

 private:
  template <class T>
  void run(std::function<Result<T>()> work, Done<T> done);
  void look(const Done<>& done);
  void consider(const Stored& beat, const Done<>& done);
  void claim(std::int64_t revision, const Done<>& done);
  void hold(Instant asked);
  void renew();
  std::string beat() const;

  Loop& loop_;
  std::shared_ptr<Members> members_;
  Space& space_;
  Session session_;
  EtcdMetaStore::Options options_;
  const std::string term_key_;
  const std::string beat_key_;
  const std::string candidate_;  // Drawn anew for each process.

  bool prepared_ = false;
  std::string term_ = "none";
  Instant office_until_;
  std::string leader_;
  std::int64_t seen_revision_ = -1;
  Instant seen_at_;

  Timer timer_;
  Lifetime round_;  // Of one campaign and its term.
  WorkerPool worker_{1};
};

}  // namespace baton::etcd
