// One channel to each datanode, made when it is first needed.
#pragma once

#include <map>
#include <string>

#include "baton/v1/region.pb.h"
#include "nodes/rpc/channel.h"

namespace baton::rpc {

// How long a datanode holds a Watch, or a wait for a lock. A sender takes much longer for a broken stream.
constexpr Duration kLongestHold = std::chrono::seconds(1);

class RegionChannels {
 public:
  using RegionChannel = Channel<pb::RegionRequest, pb::RegionResponse>;

  RegionChannels(Loop& loop, Transport& transport) : loop_(loop), transport_(transport) {}

  RegionChannel& to(const std::string& address) {
    const RegionChannel::Handlers handlers{.reset_if_silent = true};
    return channels_.try_emplace(address, loop_, transport_, address, handlers).first->second;
  }

 private:
  Loop& loop_;
  Transport& transport_;
  std::map<std::string, RegionChannel> channels_;
};

}  // namespace baton::rpc
