#include "nodes/datanode/replica.h"

#include <algorithm>

#include "nodes/base/logging.h"
#include "nodes/base/overloaded.h"
#include "nodes/datanode/entries.h"

namespace baton::datanode {

using Int = std::int64_t;

Replica::Replica(Services& services, RegionId region, pb::Peer self, const pb::Instruction& open)
    : services_(services),
      region_(region),
      self_(std::move(self)),
      runner_(region, {.self = {self_.replica()}}, services.options.observer),
      account_(services.memory, [this] { pump(); }),
      continuity_(region, services.options.accept_log_loss, open),
      replayer_(*this),
      appender_(*this),
      waiting_(*this),
      reader_(*this),
      publisher_(*this),
      checkpointer_(*this),
      handover_(*this),
      catch_up_(*this) {
  services_.metasrv.changed(region_);
  replayer_.restore();
}

void Replica::obey(const pb::Instruction& instruction) {
  const Epoch epoch{instruction.epoch()};
  switch (instruction.kind()) {
    case pb::Instruction::OPEN:
      if (context().wanted_at != Version{} && context().wanted_at.value < instruction.version())
        continuity_.note_later_open();
      fire(table::Open<Int>{{instruction.version()}});
      break;
    case pb::Instruction::DOWNGRADE:
      handover_.instruct(epoch, instruction.candidate());
      break;
    case pb::Instruction::UPGRADE:
      upgrade(instruction);
      break;
    case pb::Instruction::CLOSE:
      fire(table::Close<Int>{{instruction.version()}});
      break;
    default:
      logging::warn("region {}: ignored an instruction of unknown kind {}", region_.value,
                    static_cast<int>(instruction.kind()));
  }
  pump();
}

void Replica::upgrade(const pb::Instruction& instruction) {
  const Epoch epoch{instruction.epoch()};
  if (const Status agrees = continuity_.check_reach(instruction.reached(), context()); !agrees)
    return abandon(agrees.error());
  replayer_.hurry({instruction.last_entry_id()});
  fire(table::Upgrade<Int>{epoch, {instruction.last_entry_id()}});
  if (context().epoch < epoch || (context().epoch == epoch && context().writer == id())) return;
  pb::InstructionReply reply;
  reply.set_epoch(epoch.value);
  tell_metasrv(pb::InstructionReply::OUTRANKED, std::move(reply));
}

Queue& Replica::queue_for(const pb::RegionRequest& request) {
  if (request.has_write()) return writes_;
  if (request.has_scan()) return reads_;
  return request.has_watch() ? watches_ : flushes_;
}

void Replica::submit(Pending pending) {
  if (const pb::Terms& terms = pending.request.terms(); terms.has_lock())
    pending.until =
        services_.loop.now() + std::clamp(Duration(terms.lock().wait_us()), Duration(), rpc::kLongestHold);
  pending.arrived = services_.loop.now();
  Queue& queue = queue_for(pending.request);
  queue.push_back(std::move(pending));
  // Requests that arrive in one turn share an append, or a barrier.
  if (std::exchange(pump_posted_, true)) return;
  services_.loop.post(guard([this] {
    pump_posted_ = false;
    pump();
  }));
}

pb::ReplicaReport Replica::report() const {
  pb::ReplicaReport report;
  report.set_region(region_.value);
  report.set_replica(id().value);
  report.set_epoch(context().epoch.value);
  report.set_applied(context().applied.value);
  report.set_lag_us(leads() ? context().lag.value : catch_up_.lag().count());
  report.set_pace_us(context().pace.value);
  *report.mutable_statistics() = replayer_.statistics();
  report.mutable_statistics()->set_reads(reader_.served());
  return report;
}

bool Replica::fire(const core::EventOf<table::Table>& event) {
  if (ended_) return false;
  const auto step = runner_.step(event);
  for (const auto& effect : step.effects) {
    if (!ended_) carry_out(effect);
  }
  return step.row.has_value();
}

void Replica::pump() {
  if (ended_ || in<table::Opening>()) return;
  if (const Status fits = leads() ? continuity_.check_marks(context()) : Status(); !fits)
    return abandon(fits.error());
  account_.set(replayer_.engine_statistics().memory_bytes, !follows());
  catch_up_.pump();
  handover_.pump();
  if (follows()) {
    take_back_requests();
    reader_.step_down();
    checkpointer_.ask_leader();
    writes_.sort([](const Pending& one, const Pending& other) { return !is_bulk(one) && is_bulk(other); });
    for (Queue* queue : {&writes_, &reads_, &flushes_, &watches_}) forward(*queue);
    reader_.pump();
  } else {
    checkpointer_.pump();
    appender_.pump();
    reader_.pump();
    publisher_.pump();
  }
  if (!ended_) replayer_.pump();
}

void Replica::abandon(const Error& cause) {
  if (ended_) return;
  if (cause.code == Code::kLogShort) {
    loss_ = cause.message;
    fire(table::LogShort<Int>{});
    services_.changes.forget(region_);
  }
  const bool dropped = cause.code == Code::kRegionNotFound;
  if (!dropped) logging::error("region {} has failed here: {}", region_.value, cause.message);
  pb::InstructionReply reply;
  reply.set_version(context().wanted_at.value);
  reply.set_error(cause.message);
  reply.set_epoch(highest_epoch_seen().value);
  tell_metasrv(pb::InstructionReply::OPEN_FAILED, std::move(reply));
  if (dropped) return end(cause);
  end({Code::kRegionNotReady, cause.message}, cause.message);
}

void Replica::carry_out(const table::Effect<Int>& effect) {
  pb::InstructionReply reply;
  const Overloaded visitor{
      [&](const table::Restore&) {
        lifetime_.reset();
        pump_posted_ = false;
        take_back_requests();
        reader_.reset();
        checkpointer_.reset();
        replayer_.restore();
      },
      [&](const table::Apply<Int>& e) { replayer_.apply(e.id); },
      [&](const table::Acknowledge<Int>& e) { appender_.acknowledge(e.id); },
      [&](const table::AppendData<Int>& e) { appender_.append_writes(e); },
      [&](const table::AppendCheckpoint<Int>& e) {
        appender_.append(e.after, checkpointer_.prepared_entry());
      },
      [&](const table::AppendAgain&) { appender_.send(); },
      [&](const table::AppendConfig<Int>& e) {
        appender_.append_config(e.epoch, e.writer == id() ? self_ : handover_.successor());
      },
      [&](const table::AppendStop&) {
        pb::LogEntry entry;
        entry.set_stop(loss_);
        entry.set_epoch(context().epoch.value);
        services_.stop_log(region_, encode_entry(entry));
      },
      [&](const table::ServeRead<Int>& e) { reader_.serve(e.applied); },
      [&](const table::Publish<Int>& e) { publisher_.publish(e.through); },
      [&](const table::AskBarrier&) { reader_.ask_barrier(); },
      [&](const table::Forward<Int>&) { handover_.forward(std::move(*offered_)); },
      [&](const table::BuildTunnel<Int>& e) { handover_.build_tunnel(e.epoch); },
      [&](const table::StartBackgroundWork&) { replayer_.engine().set_background_work(true); },
      [&](const table::StopBackgroundWork&) { replayer_.engine().set_background_work(false); },
      [&](const table::PrepareCheckpoint<Int>& e) { checkpointer_.prepare({e.epoch, e.base, e.covers}); },
      [&](const table::Adopt<Int>& e) { checkpointer_.adopt(e.checkpoint, replayer_.entry().checkpoint()); },
      [&](const table::Trim<Int>& e) { checkpointer_.trim(e, replayer_.entry().checkpoint()); },
      [&](const table::DeleteObjects<Int>& e) { checkpointer_.delete_garbage(e.epoch); },
      [&](const table::MeasureLag<Int>& e) { catch_up_.measure(e.version); },
      [&](const table::ReplyOpened<Int>& e) {
        catch_up_.opened();
        reply.set_version(e.version.value);
        reply.set_epoch(highest_epoch_seen().value);
        tell_metasrv(pb::InstructionReply::OPENED, std::move(reply));
      },
      [&](const table::ReplyDowngraded<Int>& e) {
        reply.set_epoch(e.epoch.value);
        reply.set_last_entry_id(e.last_entry_id.value);
        handover_.downgraded(reply);
        tell_metasrv(pb::InstructionReply::DOWNGRADED, std::move(reply));
      },
      [&](const table::ReplyUpgraded<Int>& e) {
        reply.set_epoch(e.epoch.value);
        reply.set_last_entry_id(context().applied.value);
        handover_.upgraded(reply);
        tell_metasrv(pb::InstructionReply::UPGRADED, std::move(reply));
      },
      [&](const table::Release&) {
        tell_metasrv(pb::InstructionReply::CLOSED);
        end(fail(Code::kRegionNotReady, "region {} has left datanode {}", region_.value, self_.node())
                .value());
      }};
  std::visit(visitor, effect);
}

void Replica::take_back_requests() {
  appender_.settle();
  waiting_.take_back();
  checkpointer_.take_back_requests();
}

void Replica::forward(Queue& queue) {
  for (auto it = queue.begin(); it != queue.end();) {
    offered_ = &*it;
    it = !allows_follower(*it) && fire(table::Request<Int>{{it->request.epoch()}}) ? queue.erase(it)
                                                                                   : std::next(it);
  }
}

void Replica::tell_metasrv(pb::InstructionReply::Kind kind, pb::InstructionReply reply) {
  reply.set_kind(kind);
  reply.set_region(region_.value);
  reply.set_replica(id().value);
  services_.metasrv.reply(std::move(reply));
}

void Replica::end(const Error& answer, const std::string& failure) {
  ended_ = true;
  lifetime_.reset();
  take_back_requests();
  reader_.reset();
  catch_up_.answer_all();
  replayer_.let_go_of_all();
  for (Queue* queue : {&writes_, &reads_, &flushes_, &watches_}) answer_all(*queue, fail(answer));
  services_.metasrv.changed(region_);
  services_.release(region_, failure);
}

}  // namespace baton::datanode
