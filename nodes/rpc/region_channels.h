// One channel to each datanode, made when it is first needed.
#pragma once

#include <map>
#include <string>

#include "baton/v1/region.pb.h"
#include "nodes/rpc/channel.h"

namespace baton::rpc {

// How long a datanode holds a Watch, or a wait for a lock. A sender takes much longer for a broken stream.
constexpr Duration kLongestHold = std::chrono::seconds(1);

// Takes a big write's mutations out of its request, for a call that sends them with no copy.
inline Payload take_mutations(pb::RegionRequest& request) {
  if (!request.has_write()) return {};
  return Payload::take(pb::RegionRequest::kWriteFieldNumber, pb::Write::kMutationsFieldNumber,
                       *request.mutable_write()->mutable_mutations());
}

class RegionChannels {
 public:
  using RegionChannel = Channel<pb::RegionRequest, pb::RegionResponse>;

  RegionChannels(Loop& loop, Transport& transport) : loop_(loop), transport_(transport) {}

  RegionChannel& to(const std::string& address) {
    const RegionChannel::Handlers handlers{.reset_if_silent = true, .answers_in_any_order = true};
    return channels_.try_emplace(address, loop_, transport_, address, handlers).first->second;
  }

  // Sends a request once, with no copy of a big write.
  void forward(const std::string& address, pb::RegionRequest request, Duration timeout,
               Done<pb::RegionResponse> done) {
    Payload mutations = take_mutations(request);
    to(address).call(request, std::move(mutations), timeout, std::move(done));
  }

 private:
  Loop& loop_;
  Transport& transport_;
  std::map<std::string, RegionChannel> channels_;
};

}  // namespace baton::rpc
