// One term of a metasrv: everything that it holds in memory, built from the store and gone with the term.
#pragma once

#include <list>

#include "nodes/metasrv/catalog.h"
#include "nodes/metasrv/detector.h"
#include "nodes/metasrv/guests.h"
#include "nodes/metasrv/lease_length.h"
#include "nodes/metasrv/operator_requests.h"
#include "nodes/metasrv/reaper.h"
#include "nodes/metasrv/witness.h"

namespace baton::metasrv {

struct Ports {
  Loop& loop;
  Transport& transport;
  MetaStore& store;
  Log& log;
  Objects& objects;
};

class Office {
 public:
  // `on_lost` says that the term cannot go on. It must not destroy this in the same turn.
  Office(const Ports& ports, const MetasrvOptions& options, pb::NodeInfo node, const Snapshot& snapshot,
         std::function<void(const Error&)> on_lost);

  pb::Description describe(const pb::Describe& wanted) const;

 private:
  using Reply = Done<pb::MetaResponse>;
  // A create_table whose regions are being opened.
  struct Creation {
    explicit Creation(Loop& loop) : patience(loop) {}
    std::set<RegionId> opening;
    std::function<void()> answer;
    Timer patience;
  };

  void restore(const Snapshot& snapshot);
  void serve(rpc::ConnectionId stream, pb::MetaRequest request, const Reply& reply);
  void receive(rpc::ConnectionId stream, const pb::InstructionReply& reply);
  void procedure_ended(RegionId region, const pb::Procedure& procedure);
  void outdated(const std::string& cause);
  void joined(const Datanodes::Node& node);
  void closed(rpc::ConnectionId stream);

  void change(pb::MetaRequest request, const Reply& reply);
  void created(const pb::Table& table);
  void dropped(const pb::Table& table);
  void await_leaders(const pb::TableName& name, const Reply& reply);
  void region_opened(RegionId region);

  pb::CatalogUpdate update_for(const pb::Table& table);
  Result<pb::MetaResponse> look_up(const pb::MetaRequest& request);
  Result<pb::MetaResponse> get_table(const pb::TableName& name);
  pb::CatalogUpdate whole_catalog() const;

  pb::NodeInfo node_;
  Guests guests_;
  Server server_;
  Committer committer_;
  LeaseLength lease_;
  Watchers watchers_;
  Datanodes datanodes_;
  History history_;
  Services services_;
  Regions regions_;
  Detector detector_;
  Operations operations_;
  OperatorRequests operator_;
  Reaper reaper_;
  Witness witness_;
  Catalog catalog_;
  std::list<Creation> creations_;
  bool is_outdated_ = false;
};

}  // namespace baton::metasrv
