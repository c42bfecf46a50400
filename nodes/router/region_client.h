// A frontend's requests to one region. Each goes to the newest leader that is known, and is sent again,
// whenever it fails or the leader changes, until it is answered or its deadline passes. A flush
// has a long deadline, and so fails sooner if it is getting nowhere.
#pragma once

#include <map>
#include <vector>

#include "baton/v1/cluster.pb.h"
#include "nodes/base/ids.h"
#include "nodes/router/inquiry.h"
#include "nodes/rpc/region_channels.h"

namespace baton::router {

class RegionClient {
 public:
  struct Surroundings {
    Duration leaderless_timeout;  // How long a flush waits with no word from a leader.
    std::function<std::string(RegionId)> failing_stores;  // As the metasrv finds them.
  };

  RegionClient(Loop& loop, rpc::RegionChannels& channels, RegionId region, std::uint64_t client,
               const Surroundings* surroundings = nullptr)
      : loop_(loop),
        channels_(channels),
        region_(region),
        client_(client),
        surroundings_(surroundings),
        inquiry_(loop, channels, region),
        review_(loop) {}

  // Routes may arrive in any order.
  void learn(const pb::Route& route);
  void call(pb::RegionRequest request, Duration timeout, Done<pb::RegionResponse> done);
  // Sent once, and not answered.
  void tell(pb::RegionRequest request);
  void fail_all(const Error& error);

 private:
  // A call's number is also its write's sequence number, unless the caller has numbered that. The lowest that
  // waits is the floor.
  using Number = std::uint64_t;
  struct Call {
    explicit Call(Loop& loop) : deadline(loop), retry(loop) {}
    pb::RegionRequest request;
    rpc::Payload mutations;  // Those of a big write, which its attempts share.
    Done<pb::RegionResponse> done;
    pb::Peer sent_to;
    int attempts = 0;
    int silences = 0;
    std::string last_error;
    bool went_unanswered = false;  // That is all that `last_error` says.
    Instant started;
    Timer deadline;
    Timer retry;
  };

  void follow(Epoch epoch, const pb::Peer& leader);
  bool has_moved(const Call& call) const { return call.sent_to.incarnation() != leader_.incarnation(); }
  const pb::Peer& choose_replica(const Call& call);
  void attempt(Number number);
  void answered(Number number, int attempt_number, bool timed_out, Result<pb::RegionResponse> response);
  void review();
  bool is_hopeless(const Call& flush) const;
  std::string cause_of_delay(const Call& call) const;
  void expire(Number number, Duration timeout);
  void finish(Number number, Result<pb::RegionResponse> response);

  Loop& loop_;
  rpc::RegionChannels& channels_;
  RegionId region_;
  std::uint64_t client_;
  const Surroundings* surroundings_;
  Inquiry inquiry_;
  Timer review_;  // Runs while there are calls.
  Epoch epoch_;
  pb::Peer leader_;  // That epoch's owner. It has no address if there is none yet.
  Version route_version_;
  std::string trouble_;  // Of the route with that version.
  std::vector<pb::Peer>
      followers_;  // Of that route. The first gets the reads that allow it, until it fails one.
  std::vector<pb::Peer> failed_followers_;
  Instant forgiven_at_;
  std::map<Number, Call> calls_;
  Number last_number_ = 0;
  Lifetime lifetime_;
};

}  // namespace baton::router
