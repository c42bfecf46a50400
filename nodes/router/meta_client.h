// A frontend's stream to the metasrv: a watch on the catalog and the routes, and calls that are repeated
// until they are answered or their time is up. A repeated change happens once.
#pragma once

#include <set>

#include "baton/v1/meta.pb.h"
#include "nodes/health/trouble.h"
#include "nodes/router/options.h"
#include "nodes/rpc/channel.h"
#include "nodes/rpc/meta_addresses.h"

namespace baton::router {

class MetaClient {
 public:
  // Gets every update, also those inside answers, before the caller has the answer.
  using OnUpdate = std::function<void(const pb::CatalogUpdate&)>;

  MetaClient(Loop& loop, Transport& transport, const RouterOptions& options, OnUpdate on_update);

  void call(pb::MetaRequest request, Done<pb::MetaResponse> done);
  // Which of these stores are failing, as far as a metasrv has told. Empty if none is.
  std::string trouble(const health::Needs& needs) const;

 private:
  struct Call {
    pb::MetaRequest request;
    Done<pb::MetaResponse> done;
    Instant deadline;
  };

  void watch();
  void receive(const pb::MetaResponse& push);
  void ping();
  void lost(const Error& cause);
  bool is_vacant() const;
  void attempt(const std::shared_ptr<Call>& call);

  Loop& loop_;
  Duration timeout_;
  pb::NodeInfo node_;
  OnUpdate on_update_;
  rpc::MetaAddresses addresses_;
  rpc::Channel<pb::MetaRequest, pb::MetaResponse> channel_;
  Timer timer_;
  bool watching_ = false;             // The watch has been sent on this stream.
  std::set<std::string> complaints_;  // Logged since it was last connected.
  health::Stores stores_;             // From the last ping on this stream.
  std::string vacancy_;               // Why a metasrv could not take office, while none has since.
  Instant vacancy_heard_;
  Lifetime lifetime_;
};

}  // namespace baton::router
