#include "nodes/datanode/datanode.h"

#include "nodes/base/limits.h"
#include "nodes/base/logging.h"
#include "nodes/datanode/failed_checkpoints.h"
#include "nodes/datanode/replica.h"
#include "nodes/health/board.h"
#include "nodes/lines/text.h"
#include "nodes/ports/mutations.h"
#include "nodes/rpc/node_info.h"
#include "nodes/rpc/server.h"

namespace baton {

using datanode::Pending;
using datanode::Replica;

class Datanode::Impl {
 public:
  Impl(Loop& loop, Transport& transport, Log& log, EngineFactory& engines, Objects& objects,
       DatanodeOptions options)
      : options_(std::move(options)),
        node_(rpc::node_info(pb::NodeInfo::DATANODE, options_.id, loop, transport)),
        metasrv_(loop, transport, options_, node_,
                 {.on_instruction = [this](const pb::Instruction& instruction) { obey(instruction); },
                  .report = [this](RegionId region) { return report(region); }}),
        tunnels_(loop, transport),
        memory_(loop, options_.memtable_bytes, [this](Duration age) { return cursors_.shed(age); }),
        cursors_(loop, log, options_.max_cursors),
        changes_(loop, log, options_),
        trimmer_(loop, log, options_),
        failed_checkpoints_(loop),
        services_{loop,
                  log,
                  engines,
                  objects,
                  options_,
                  metasrv_,
                  tunnels_,
                  memory_,
                  cursors_,
                  changes_,
                  trimmer_,
                  [this](std::vector<std::string> names) { delete_later(std::move(names)); },
                  [this](RegionId region, const std::string& entry) { stop_log(region, entry); },
                  [this](RegionId region, const std::string& failure) { release(region, failure); },
                  failed_checkpoints_},
        server_(loop, transport,
                {.on_request = [this](rpc::ConnectionId, pb::RegionRequest request,
                                      Done<pb::RegionResponse> reply) {
                  serve({std::move(request), std::move(reply)});
                }}) {}

  std::vector<ReplicaStatus> replicas() const {
    std::vector<ReplicaStatus> all;
    all.reserve(replicas_.size());
    for (const auto& [region, replica] : replicas_)
      all.push_back({replica->report(), replica->leads(), replica->replayer().lag()});
    return all;
  }

  std::int64_t queued_bytes() const { return queued_bytes_; }
  const datanode::MemoryBudget& memory() const { return memory_; }
  const datanode::FailedCheckpoints& failed_checkpoints() const { return failed_checkpoints_; }

  void leave(std::function<void(const std::string&)> done) { metasrv_.leave(std::move(done)); }

 private:
  // What an unanswered request costs besides its payload.
  static constexpr std::int64_t kRequestOverheadBytes = 512;

  Replica* find(RegionId region) const {
    const auto it = replicas_.find(region);
    return it == replicas_.end() ? nullptr : it->second.get();
  }

  Replica* find(RegionId region, ReplicaId id) const {
    Replica* replica = find(region);
    return replica != nullptr && replica->id() == id ? replica : nullptr;
  }

  Replica& find_or_open(RegionId region, const pb::Instruction& open) {
    if (Replica* replica = find(region)) return *replica;
    failures_.erase(region);
    // The id is minted here, so that a repeated instruction cannot revive one that has lost its memory.
    auto replica = std::make_unique<Replica>(services_, region,
                                             rpc::peer_on(node_, {rpc::random_id(services_.loop)}), open);
    return *(replicas_[region] = std::move(replica));
  }

  void obey(const pb::Instruction& instruction) {
    const RegionId region{instruction.region()};
    if (instruction.kind() == pb::Instruction::OPEN)
      return find_or_open(region, instruction).obey(instruction);
    if (Replica* replica = find(region, {instruction.replica()})) return replica->obey(instruction);
    pb::InstructionReply reply;
    reply.set_kind(pb::InstructionReply::NOT_FOUND);
    reply.set_region(region.value);
    reply.set_replica(instruction.replica());
    metasrv_.reply(std::move(reply));
  }

  std::optional<pb::ReplicaReport> report(RegionId region) const {
    const Replica* replica = find(region);
    return replica != nullptr ? std::optional(replica->report()) : std::nullopt;
  }

  void serve(Pending pending) {
    const pb::RegionRequest& request = pending.request;
    switch (request.kind_case()) {
      case pb::RegionRequest::kProbe:
        return pending.reply(probe(request));
      case pb::RegionRequest::kAskProgress:
        return ask_progress(std::move(pending));
      case pb::RegionRequest::kCloseCursor:
        return cursors_.close(request.close_cursor());
      case pb::RegionRequest::kScan:
        if (cursors_.resume(pending)) return;
        [[fallthrough]];
      case pb::RegionRequest::kWrite:
      case pb::RegionRequest::kWatch:
      case pb::RegionRequest::kMaintain:
        return admit(std::move(pending));
      case pb::RegionRequest::KIND_NOT_SET:
        return pending.reply(fail(Code::kUnsupported, "datanode {} does not know this request", node_.id()));
    }
  }

  pb::RegionResponse probe(const pb::RegionRequest& request) const {
    pb::RegionResponse response;
    auto& failed = *response.mutable_probe()->mutable_failed_regions();
    for (const pb::Probe::Replica& asked : request.probe().replicas()) {
      if (find({asked.region()}, {asked.id()}) == nullptr) failed.Add(asked.region());
    }
    std::sort(failed.begin(), failed.end());
    if (request.region() != 0) response.mutable_probe()->set_trouble(trouble({request.region()}));
    return response;
  }

  std::string trouble(RegionId region) const {
    if (options_.health != nullptr) {
      if (std::string stores = options_.health->trouble({.log_of = region, .objects = true}); !stores.empty())
        return stores;
    }
    const std::string error = failed_checkpoints_.recent_error(region);
    return error.empty()
               ? error
               : fmt::format("its checkpoints fail on datanode {}: {}", node_.id(), printable(error));
  }

  void ask_progress(Pending question) const {
    const RegionId region{question.request.region()};
    Replica* replica = find(region, {question.request.ask_progress().replica()});
    if (replica == nullptr) return question.reply(not_here(region));
    // One that led until a rollback has stopped tailing, so it would neither catch up nor learn that it is
    // deposed.
    if (!replica->follows() && question.request.epoch() == 0) replica->replayer().look_ahead();
    replica->catch_up().ask(std::move(question));
  }

  static Status check(const pb::RegionRequest& request) {
    const pb::Write& write = request.write();
    if (write.mutations().size() > limits::kRegionWriteBytes ||
        !mutations_are_well_formed(write.mutations()) || write.has_outcome() || write.has_lock()) {
      return fail(Code::kInvalidArguments, "the write is malformed, or over {} MiB",
                  limits::kRegionWriteBytes / limits::kMiB);
    }
    if (request.watch().after() < 0) return fail(Code::kBadPosition, "a position cannot be negative");
    return datanode::check_terms(request.terms());
  }

  Replica* addressee(const pb::RegionRequest& request) const {
    return request.incarnation() == node_.incarnation() ? find({request.region()}) : nullptr;
  }

  void admit(Pending pending) {
    if (addressee(pending.request) == nullptr) return pending.reply(not_here({pending.request.region()}));
    const std::size_t bytes = pending.request.write().mutations().size();
    metasrv_.handling(bytes);
    const auto cost =
        static_cast<std::int64_t>(bytes + pending.request.terms().ByteSizeLong()) + kRequestOverheadBytes;
    // Bulk writes leave an eighth for the small ones.
    const std::int64_t most =
        options_.max_queued_bytes - (is_bulk(pending) ? options_.max_queued_bytes / 8 : 0);
    if (queued_bytes_ > 0 && queued_bytes_ + cost > most) {
      return pending.reply(fail(Code::kBusy, "datanode {} is at its limit of {} bytes of queued requests",
                                node_.id(), options_.max_queued_bytes));
    }
    queued_bytes_ += cost;
    pending.reply = [this, cost, reply = std::move(pending.reply)](Result<pb::RegionResponse> response) {
      queued_bytes_ -= cost;
      reply(std::move(response));
    };
    if (bytes <= limits::kLargeBytes) return submit(check(pending.request), pending);
    const auto checked =
        std::make_shared<std::pair<Status, pb::RegionRequest>>(Status(), std::move(pending.request));
    services_.loop.offload([checked] { checked->first = check(checked->second); },
                           lifetime_.guard([this, checked, reply = std::move(pending.reply)] {
                             Pending whole{std::move(checked->second), reply};
                             submit(checked->first, whole);
                           }));
  }

  void submit(const Status& valid, Pending& pending) {
    if (!valid) return pending.reply(fail(valid.error()));
    Replica* replica = addressee(pending.request);
    if (replica == nullptr) return pending.reply(not_here({pending.request.region()}));
    replica->submit(std::move(pending));
  }

  tl::unexpected<Error> not_here(RegionId region) const {
    if (const auto failure = failures_.find(region); failure != failures_.end()) {
      return fail(Code::kRegionNotReady, "region {} has failed on datanode {}: {}", region.value, node_.id(),
                  failure->second);
    }
    return fail(Code::kRegionNotReady, "region {} is not open on datanode {}", region.value, node_.id());
  }

  void release(RegionId region, const std::string& failure) {
    if (!failure.empty()) failures_[region] = failure;
    failed_checkpoints_.clear(region);
    logging::info("region {}: closed", region.value);
    released_.push_back(std::move(replicas_.extract(region).mapped()));
    services_.loop.post(lifetime_.guard([this] { released_.clear(); }));
  }

  void stop_log(RegionId region, const std::string& entry) {
    auto answered = [this, region, entry](const Result<EntryId>& id) {
      if (id || id.error().code != Code::kUnavailable) return;
      services_.loop.schedule(datanode::kRetryDelay,
                              lifetime_.guard([this, region, entry] { stop_log(region, entry); }));
    };
    services_.log.append_config(region, entry, lifetime_.guard(std::move(answered)));
  }

  void delete_later(std::vector<std::string> names) {
    services_.loop.schedule(
        options_.delete_delay, lifetime_.guard([this, names = std::move(names)]() mutable {
          services_.objects.remove(std::move(names), [](const Status& status) {
            if (!status)
              logging::warn("objects left for the next checkpoint to delete: {}", status.error().message);
          });
        }));
  }

  DatanodeOptions options_;
  pb::NodeInfo node_;
  datanode::MetaLink metasrv_;
  rpc::RegionChannels tunnels_;
  datanode::MemoryBudget memory_;
  datanode::Cursors cursors_;
  datanode::ChangeReader changes_;
  datanode::Trimmer trimmer_;
  datanode::FailedCheckpoints failed_checkpoints_;
  datanode::Services services_;
  std::map<RegionId, std::unique_ptr<Replica>> replicas_;
  std::vector<std::unique_ptr<Replica>> released_;
  std::map<RegionId, std::string> failures_;  // Why a region's last replica here ended, if it failed.
  std::int64_t queued_bytes_ = 0;
  rpc::Server<pb::RegionRequest, pb::RegionResponse> server_;
  Lifetime lifetime_;
};

Datanode::Datanode(Loop& loop, Transport& transport, Log& log, EngineFactory& engines, Objects& objects,
                   DatanodeOptions options)
    : impl_(std::make_unique<Impl>(loop, transport, log, engines, objects, std::move(options))) {}

Datanode::~Datanode() = default;

std::vector<Datanode::ReplicaStatus> Datanode::replicas() const { return impl_->replicas(); }

std::int64_t Datanode::queued_bytes() const { return impl_->queued_bytes(); }

Datanode::Memory Datanode::memory() const { return {impl_->memory().used(), impl_->memory().limit()}; }

Datanode::CheckpointFailures Datanode::checkpoint_failures() const {
  return {impl_->failed_checkpoints().attempts(), impl_->failed_checkpoints().regions()};
}

void Datanode::leave(std::function<void(const std::string&)> done) { impl_->leave(std::move(done)); }

}  // namespace baton
