// Passes calls on to a real etcd, and can behave as other versions of etcd do. It has no watches and no
// /metrics.
#pragma once

#include <memory>
#include <string>

namespace baton::testing {

class EtcdStandIn {
 public:
  explicit EtcdStandIn(const std::string& etcd);
  ~EtcdStandIn();

  std::string address() const;

  // Refuses all but the calls on keys, as etcd 3.5.28 does to a user who is not root.
  void keep_upkeep_for_root(bool kept);
  // From now on a read is answered as of this revision, as by a member that has been paused. Whatever takes
  // its turn among the writes is not affected.
  void read_at(std::int64_t revision);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace baton::testing
