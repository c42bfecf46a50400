// One replica of one region: it turns what happens into events of the replica table, and carries out the
// effects. Its parts hold the queues and the data, and decide nothing that the table decides.
#pragma once

#include <memory>
#include <optional>

#include "core/replica/table.h"
#include "nodes/base/table_runner.h"
#include "nodes/datanode/appender.h"
#include "nodes/datanode/catch_up.h"
#include "nodes/datanode/checkpointer.h"
#include "nodes/datanode/continuity.h"
#include "nodes/datanode/handover.h"
#include "nodes/datanode/publisher.h"
#include "nodes/datanode/reader.h"
#include "nodes/datanode/replayer.h"
#include "nodes/datanode/services.h"
#include "nodes/datanode/waiting_writes.h"

namespace baton::datanode {

namespace table = core::replica;

class Replica {
 public:
  // `open` is the instruction that it will obey first.
  Replica(Services& services, RegionId region, pb::Peer self, const pb::Instruction& open = {});

  // ---- For the datanode.

  void obey(const pb::Instruction& instruction);
  void submit(Pending pending);
  pb::ReplicaReport report() const;

  // ---- For the parts.

  // Whether a row took the event.
  bool fire(const core::EventOf<table::Table>& event);
  // Offers the table whatever is waiting. A part calls this at the end of each of its callbacks.
  void pump();
  // Ends the replica as a crash would. The metasrv finds out, and opens another.
  void abandon(const Error& cause);
  void tell_metasrv(pb::InstructionReply::Kind kind, pb::InstructionReply reply = {});
  // `callback`, made to do nothing once the replica has ended or has started over from a checkpoint.
  template <class Callback>
  auto guard(Callback callback) const {
    return lifetime_.guard(std::move(callback));
  }

  Services& services() const { return services_; }
  RegionId region() const { return region_; }
  ReplicaId id() const { return context().self; }
  const table::Context<std::int64_t>& context() const { return runner_.machine().context; }
  template <class... States>
  bool in() const {
    return runner_.machine().in<States...>();
  }
  bool leads() const { return in<table::Leader, table::Freezing>(); }
  bool follows() const { return in<table::Follower, table::Forwarding>(); }
  MemoryBudget::Account& account() { return account_; }
  const Appender& appender() const { return appender_; }
  Checkpointer& checkpointer() { return checkpointer_; }
  Continuity& continuity() { return continuity_; }
  CatchUp& catch_up() { return catch_up_; }
  WaitingWrites& waiting() { return waiting_; }
  Replayer& replayer() { return replayer_; }
  // Requests that no row has taken yet.
  Queue& writes() { return writes_; }
  Queue& reads() { return reads_; }
  Queue& flushes() { return flushes_; }
  Queue& watches() { return watches_; }

 private:
  void upgrade(const pb::Instruction& instruction);
  Epoch highest_epoch_seen() const { return std::max(context().epoch, continuity_.marked_epoch()); }
  void carry_out(const table::Effect<std::int64_t>& effect);
  Queue& queue_for(const pb::RegionRequest& request);
  // All but the reads.
  void take_back_requests();
  void forward(Queue& queue);
  void end(const Error& answer, const std::string& failure = {});

  Services& services_;
  RegionId region_;
  pb::Peer self_;
  TableRunner<table::Table> runner_;
  MemoryBudget::Account account_;
  Queue writes_;
  Queue reads_;
  Queue flushes_;
  Queue watches_;
  Continuity continuity_;
  Replayer replayer_;
  Appender appender_;
  WaitingWrites waiting_;
  Reader reader_;
  Publisher publisher_;
  Checkpointer checkpointer_;
  Handover handover_;
  CatchUp catch_up_;
  Pending* offered_ = nullptr;  // The request of the Request event in progress.
  std::string loss_;            // Of the LogShort event in progress.
  bool pump_posted_ = false;
  bool ended_ = false;
  Lifetime lifetime_;
};

}  // namespace baton::datanode
