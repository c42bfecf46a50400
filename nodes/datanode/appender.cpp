#include "nodes/datanode/appender.h"

#include "nodes/datanode/entries.h"
#include "nodes/datanode/replica.h"
#include "nodes/ports/discard.h"

namespace baton::datanode {
namespace {

using Int = std::int64_t;

// An entry takes queued writes until it is this large.
constexpr std::size_t kEntryBytes = 1 << 20;
// The usual time falls to each append's at once, and rises by a quarter and this.
constexpr Duration kUsualTimeStep = std::chrono::microseconds(200);
// How long writes that a full log has refused are held, which paces their senders.
constexpr Duration kFullLogPause = std::chrono::milliseconds(500);

}  // namespace

Appender::Appender(Replica& replica) : replica_(replica), pace_timer_(replica.services().loop) {}

void Appender::pump() {
  if (replica_.context().appending.is(true)) return;
  settle();
  const Services& services = replica_.services();
  const Replayer& replayer = replica_.replayer();
  const Instant now = services.loop.now();
  Decisions decisions(services.options, replayer.sessions(), replayer.locks(), replica_.waiting().rows(),
                      now);
  if (replica_.in<table::Leader>()) replica_.waiting().sort_out(decisions);

  table::Commit<Int> commit;
  for (const Pending& write : replica_.writes()) {
    (is_bulk(write) ? commit.bulk : commit.writes) = true;
    if (is_bulk(write)) commit.waited.value = std::max(commit.waited.value, (now - write.arrived).count());
  }
  const Int unflushed = replayer.engine_statistics().unflushed_bytes;
  commit.held = {.region = {unflushed},
                 .region_limit = {replayer.unflushed_limit()},
                 .node = {services.memory.used_for_writes()},
                 .node_limit = {services.memory.limit()},
                 .share = {std::max<Int>(unflushed + replica_.account().reserve_left(), 0)}};
  decisions_ = &decisions;
  const bool taken = replica_.fire(commit);
  decisions_ = nullptr;
  if (taken || replica_.writes().empty()) return;

  replica_.account().wait();
  if (const Duration left(replica_.context().pace.value - commit.waited.value); left > Duration::zero())
    pace_timer_.start(left, [this] { replica_.pump(); });
}

void Appender::append_writes(const table::AppendData<Int>& which) {
  flight_ = std::make_shared<Flight>(Flight{which.after, std::make_shared<pb::LogEntry>()});
  pb::WriteBatch& batch = *flight_->entry->mutable_writes();
  batch.set_time_us(decisions_->time().count());
  batch.set_previous_change(replica_.replayer().last_change().value);
  Queue& queued = replica_.writes();
  Merges& merges = replica_.waiting().merges();
  std::size_t bytes = 0;
  bool ends_heavy = false;
  // It takes one at least, so that a flood of small writes cannot starve the bulk ones.
  const auto take = [&](auto is_wanted) {
    for (auto next = queued.begin(); next != queued.end();) {
      const auto write = next++;
      if (!is_wanted(*write) || replica_.waiting().hold_for_lock(*decisions_, write)) continue;
      std::size_t size = write->request.write().mutations().size();
      const pb::Write& decided = decisions_->decide(*write, batch);
      flight_->writes.splice(flight_->writes.end(), queued, write);
      ends_heavy = merges.is_heavy(*write, decided);
      if (ends_heavy) return;
      if (amend_last(merges.merge(*write, decided))) {
        const pb::Write& kept = *batch.writes().rbegin();
        decisions_->keep(kept);
        size = std::max(size, kept.mutations().size());
      }
      bytes += size;
      if (bytes >= kEntryBytes) return;
    }
  };
  take(std::not_fn(is_bulk));
  if (which.bulk.is(true) && !ends_heavy) {
    const Instant latest = replica_.services().loop.now() - Duration(which.pace.value);
    take([latest](const Pending& write) { return is_bulk(write) && write.arrived <= latest; });
  }
  set_format(*flight_->entry);
  return ends_heavy ? merge_last_off_loop() : send_writes();
}

// The request keeps its rows as they were sent. If the entry does not land, they merge with another state.
bool Appender::amend_last(merge::Verdict verdict) {
  if (verdict.kind == merge::Verdict::kUnchanged) return true;
  auto& writes = *flight_->entry->mutable_writes()->mutable_writes();
  const auto pending = std::prev(flight_->writes.end());
  pending->request.set_allocated_write(writes.ReleaseLast());
  if (verdict.kind == merge::Verdict::kNeedsRows) {
    pending->lookup = std::move(verdict.lookup);
    replica_.waiting().hold(flight_->writes, pending);
    return false;
  }
  if (verdict.kind == merge::Verdict::kMalformed) {
    pending->reply(fail(Code::kDamaged,
                        "a row for region {}, or the stored row that it merges with, is malformed",
                        replica_.region().value));
    flight_->writes.erase(pending);
    return false;
  }
  pb::Write& write = add_empty_copy(pending->request.write(), *flight_->entry->mutable_writes());
  write.set_mutations(std::move(verdict.mutations));
  if (verdict.kind == merge::Verdict::kTooLarge) write.mutable_outcome()->set_kind(pb::Outcome::TOO_LARGE);
  return true;
}

void Appender::merge_last_off_loop() {
  const pb::Write& last = *flight_->entry->writes().writes().rbegin();
  // Settling the flight makes `merges` forget this.
  replica_.waiting().merges().merge_off_loop(flight_->writes.back(), {flight_->entry, &last},
                                             [this](merge::Verdict verdict) {
                                               amend_last(std::move(verdict));
                                               send_writes();
                                             });
}

// The table has an append in flight by now, so it is made even if each of its writes has left to wait for
// rows.
void Appender::send_writes() {
  if (mutation_bytes(*flight_->entry) == 0) replica_.waiting().merges().start_reading();
  send();
}

void Appender::append(EntryId after, pb::LogEntry entry) {
  settle();
  set_format(entry);
  flight_ = std::make_shared<Flight>(Flight{after, std::make_shared<pb::LogEntry>(std::move(entry))});
  send();
}

void Appender::send() {
  if (flight_->entry->epoch() == 0) flight_->entry->set_epoch(replica_.context().epoch.value);
  if (weight_in_flight() <= Int{limits::kLargeBytes}) return send_bytes(flight_->entry->SerializeAsString());
  const auto bytes = std::make_shared<std::string>();
  replica_.services().loop.offload([bytes, entry = flight_->entry] { entry->SerializeToString(bytes.get()); },
                                   replica_.guard([this, bytes, weak = std::weak_ptr(flight_)] {
                                     if (!weak.expired()) send_bytes(std::move(*bytes));
                                   }));
}

void Appender::send_bytes(std::string bytes) {
  Loop& loop = replica_.services().loop;
  auto answered = [this, &loop, sent = loop.now(),
                   weak = std::weak_ptr(flight_)](const Result<bool>& landed) {
    // If it has been settled, the tail has told what took its position.
    const auto flight = weak.lock();
    if (!flight) return;
    if (!landed && landed.error().code == Code::kBusy) return found_log_full(landed.error());
    if (!landed) return failed(landed.error(), [weak] { return !weak.expired(); });
    if (*landed) {
      usual_time_ = std::min(loop.now() - sent, usual_time_ * 5 / 4 + kUsualTimeStep);
      replica_.replayer().replay(flight->after + 1, flight->entry);
    } else {
      replica_.replayer().expect(flight->after + 1);
    }
    replica_.pump();
  };
  replica_.services().log.append(replica_.region(), flight_->after, std::move(bytes),
                                 replica_.guard(std::move(answered)));
}

std::int64_t Appender::weight_in_flight() const {
  return flight_ && replica_.context().appending.is(true) ? EntryWeights::of(*flight_->entry) : 0;
}

void Appender::append_config(Epoch epoch, const pb::Peer& writer) {
  pb::LogEntry entry;
  entry.mutable_config()->set_epoch(epoch.value);
  *entry.mutable_config()->mutable_writer() = writer;
  entry.set_epoch(replica_.context().epoch.value);
  entry.mutable_config()->set_seen(
      std::max(replica_.context().applied, replica_.continuity().known_last()).value);
  if (replica_.in<table::HandingOver>()) {
    entry.mutable_config()->set_from_epoch(replica_.context().epoch.value);
    entry.mutable_config()->set_time_us(
        replica_.replayer().locks().clock(replica_.services().loop.now()).count());
  }
  std::string bytes = encode_entry(entry);
  auto answered = [this, entry = std::move(entry), epoch,
                   applied = replica_.context().applied](const Result<EntryId>& id) {
    if (!id) {
      // A claim is repeated by the metasrv. A handover cannot count on that: writes are waiting.
      return failed(id.error(), [this, epoch] {
        return replica_.in<table::HandingOver>() && replica_.context().next_epoch == epoch;
      });
    }
    // The entry itself tells the other replicas.
    if (*id <= applied) {
      return replica_.abandon({Code::kDamaged, describe_loss(replica_.region(), *id - 1, applied)});
    }
    replica_.replayer().replay(*id, std::make_shared<pb::LogEntry>(entry));
    replica_.pump();
  };
  replica_.services().log.append_config(replica_.region(), std::move(bytes),
                                        replica_.guard(std::move(answered)));
}

void Appender::failed(const Error& error, std::function<bool()> still_waiting) {
  if (error.code != Code::kUnavailable) return replica_.abandon(error);
  replica_.services().loop.schedule(kRetryDelay,
                                    replica_.guard([this, still_waiting = std::move(still_waiting)] {
                                      if (still_waiting()) replica_.fire(table::AppendUnknown<Int>{});
                                    }));
}

// Only a checkpoint frees the log, and none can pass an append in flight.
void Appender::found_log_full(const Error& error) {
  replica_.services().loop.schedule(kFullLogPause,
                                    replica_.guard([this, error, weak = std::weak_ptr(flight_)] {
                                      if (weak.expired()) return;
                                      if (!flight_->writes.empty()) withdraw_writes(error);
                                      replica_.fire(table::AppendUnknown<Int>{});
                                    }));
  replica_.checkpointer().hurry();
}

// The append goes on as an empty batch, which a full log takes. An earlier attempt may still land in its
// place, so the writes' outcome is unknown, and whichever of the two lands acknowledges nobody.
void Appender::withdraw_writes(const Error& cause) {
  const auto empty = std::make_shared<pb::LogEntry>();
  empty->mutable_writes()->set_time_us(flight_->entry->writes().time_us());
  empty->mutable_writes()->set_previous_change(flight_->entry->writes().previous_change());
  set_format(*empty);
  const auto refused = std::exchange(flight_, std::make_shared<Flight>(Flight{flight_->after, empty}));
  refused->writes.splice(refused->writes.end(), replica_.writes());
  answer_all(refused->writes, fail({Code::kUnavailable, cause.message}));
  // What was merged counted on those writes.
  replica_.waiting().take_back();
}

void Appender::acknowledge(EntryId id) {
  if (!flight_ || flight_->after + 1 != id) return;
  const auto flight = flight_;
  int index = 0;
  for (Pending& pending : std::exchange(flight->writes, {})) {
    const pb::Write& write = flight->entry->writes().writes(index++);
    pb::RegionResponse response;
    if (write.has_outcome()) *response.mutable_outcome() = write.outcome();
    pending.reply(std::move(response));
    const std::size_t unmerged_bytes = pending.request.write().mutations().size();
    discard(replica_.services().loop, std::move(pending.request), unmerged_bytes);
  }
}

void Appender::settle() {
  const auto flight = std::exchange(flight_, nullptr);
  if (!flight || flight->writes.empty()) return;
  const bool is_being_read = flight->entry.use_count() > 1;
  int index = 0;
  for (Pending& pending : flight->writes) {
    pb::Write& write = *flight->entry->mutable_writes()->mutable_writes(index++);
    if (pending.request.has_write()) continue;
    if (is_being_read) {
      *pending.request.mutable_write() = write;
    } else {
      pending.request.mutable_write()->Swap(&write);
    }
  }
  replica_.writes().splice(replica_.writes().begin(), flight->writes);
  // What was merged counted on this entry.
  replica_.waiting().take_back();
}

}  // namespace baton::datanode
