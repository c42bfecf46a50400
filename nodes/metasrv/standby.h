// A metasrv out of office: it sends whoever asks to the leader, and tells the leader that it is there.
#pragma once

#include <optional>

#include "nodes/health/board.h"
#include "nodes/metasrv/watchers.h"
#include "nodes/ports/meta_store.h"
#include "nodes/rpc/channel.h"

namespace baton::metasrv {

class Standby {
 public:
  Standby(Loop& loop, Transport& transport, const MetaStore& store, pb::NodeInfo node,
          const health::Board* health = nullptr);

  // While no other metasrv leads, whoever asks is told this.
  void refuse(const Error& cause) { refusal_ = cause; }

 private:
  void announce();

  Loop& loop_;
  Transport& transport_;
  const MetaStore& store_;
  pb::NodeInfo node_;
  std::optional<Error> refusal_;
  Server server_;
  std::optional<rpc::Channel<pb::MetaRequest, pb::MetaResponse>> leader_;
  Timer timer_;
};

}  // namespace baton::metasrv
