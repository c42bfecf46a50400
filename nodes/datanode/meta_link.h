// A datanode's stream to the metasrv: heartbeats and replies go up; leases and instructions come down.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "baton/v1/meta.pb.h"
#include "nodes/datanode/options.h"
#include "nodes/rpc/channel.h"
#include "nodes/rpc/meta_addresses.h"

namespace baton::datanode {

class MetaLink {
 public:
  struct Handlers {
    std::function<void(const pb::Instruction&)> on_instruction;
    std::function<std::optional<pb::ReplicaReport>(RegionId)> report;  // None if there is no replica.
  };
  struct Lease {
    Epoch epoch;
    Instant sent;
    Duration duration;
  };

  MetaLink(Loop& loop, Transport& transport, const DatanodeOptions& options, pb::NodeInfo node,
           Handlers handlers);

  // Puts the region's report in the next heartbeat.
  void changed(RegionId region) { changed_.insert(region); }
  // A write of this size is passing through the loop. If it is large, the metasrv is told to expect silence.
  void handling(std::size_t bytes);
  // Best effort: the metasrv repeats an instruction until it has its answer.
  void reply(pb::InstructionReply reply);
  std::optional<Lease> lease(RegionId region, ReplicaId replica) const;
  // See Datanode::leave.
  void leave(std::function<void(const std::string&)> done);

 private:
  void beat();
  void receive(const pb::MetaResponse& response);
  void renew(const pb::Leases& leases);
  void lost(const Error& cause);
  void farewell(const std::string& why);

  Loop& loop_;
  Duration interval_;
  const health::Board* health_;
  pb::NodeInfo node_;
  Handlers handlers_;
  rpc::MetaAddresses addresses_;
  rpc::Channel<pb::MetaRequest, pb::MetaResponse> channel_;
  Timer timer_;

  std::set<RegionId> changed_;
  std::set<RegionId> reported_;        // On this stream.
  std::uint64_t health_reported_ = 0;  // The version, on this stream.
  Instant busy_until_;
  std::uint64_t sent_ = 0;
  std::uint64_t answered_ = 0;
  std::uint64_t first_patience_;      // How many heartbeats a new stream may leave unanswered.
  std::string refusal_;               // Why the stream is being reset, if the metasrv said.
  std::set<std::string> complaints_;  // Logged since it was last connected.

  bool leaving_ = false;
  std::function<void(const std::string&)> on_farewell_;
  Timer alone_;  // Runs while it is leaving and hears from no metasrv.

  std::map<RegionId, std::pair<ReplicaId, Epoch>> grants_;
  Instant renewed_from_;
  Duration renewed_for_{};
};

}  // namespace baton::datanode
