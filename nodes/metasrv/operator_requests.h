// An operator's requests about nodes and procedures. A repeat with the same token changes nothing more.
#pragma once

#include "nodes/metasrv/operations.h"

namespace baton::metasrv {

class OperatorRequests {
 public:
  using Reply = Done<pb::MetaResponse>;

  OperatorRequests(Services& services, Regions& regions, Operations& operations)
      : services_(services), regions_(regions), operations_(operations) {}

  void drain(NodeId node, std::uint64_t token, const Reply& reply);
  void resume(NodeId node, std::uint64_t token, const Reply& reply);
  void rebalance(const pb::Rebalance& request, std::uint64_t token, const Reply& reply);
  void set_maintenance(bool on, const Reply& reply);
  void cancel(const std::string& id, std::uint64_t token, const Reply& reply);

  // Of any type, running or ended.
  Result<pb::Procedure> find(const std::string& id) const;

 private:
  Status check_known(NodeId node) const;
  Status check_others_can_take(NodeId node) const;
  // Why no rebalancing can start now. Empty if one can.
  std::string find_obstacle(Operations::Record& record) const;
  Result<pb::MetaResponse> cancel_operation(Operations::Record& record, const std::string& id,
                                            std::uint64_t token) const;

  Services& services_;
  Regions& regions_;
  Operations& operations_;
};

}  // namespace baton::metasrv
