// Why the properties hold. docs/verification.md tells the argument in words.
#include "proofs/lemma.h"
#include "spec/services.h"

namespace baton::proofs {
namespace {

using namespace spec;
using enum Property;
using Record = procedure::Record<Int>;
using Lemmas = std::vector<Lemma>;

const std::vector<Property> kSafety{kOneWriter, kNoLostWrite, kFreshReads, kOneOwner};

Bool in_log(const State& w, const Int& id) { return within(id, 0, w.shared().last); }
Bool is_checkpoint(const State& w, const Int& id) { return in_log(w, id) && w.entry(id).kind == kCheckpoint; }
Int covers(const State& w, const Int& checkpoint) { return w.entry(checkpoint).body.covers; }
Int applied(const State& w, const Int& id) { return w.replica(id).context.applied.value; }

// ---- Epochs and the route.

// The epoch may enter the log: a stored record allows it, or the leader before it has given up its lease.
Bool is_released(const State& w, const Int& epoch) {
  const Tenure<Int> tenure = w.tenure(epoch);
  return within(epoch, 0, w.shared().record.epoch.value) &&
         (tenure.contested == 0 || w.replica(tenure.predecessor).context.given_up.value >= epoch - 1);
}

Bool is_handover(const State& w, const Int& from, const Int& epoch, const Int& to) {
  return owns(w, to, epoch) && w.tenure(epoch).predecessor == from;
}

Bool is_well_formed(const Record& r) {
  using namespace procedure;
  return distance_to_idle(r) >= 0 && r.epoch.value >= 0 &&
         implies(stored_at<Idle, CloseOldLeader, RestoreLeader, OpenFollower, CloseFollower>(r),
                 is_active(r));
}

// What stays true of a record for ever once it has been stored.
Bool was_stored(const State& w, const Record& r) {
  const Record& stored = w.shared().record;
  const Tenure<Int> tenure = w.tenure(r.epoch.value);
  return r.version.value <= stored.version.value &&
         implies(r.version.value == stored.version.value, same(r, stored)) &&
         owns(w, owner_in(r), r.epoch.value) &&
         implies(is_switching(r), tenure.predecessor == r.leader.replica.value) &&
         implies(!is_contested(r), tenure.contested == 0);
}

Bool may_follow(const Record& a, const Record& b) {
  const Bool same_epoch = b.epoch.value == a.epoch.value;
  const Bool same_leader = b.leader.replica.value == a.leader.replica.value;
  return (same_epoch || b.epoch.value == a.epoch.value + 1) &&
         implies(same_epoch, owner_in(b) == owner_in(a) && implies(is_contested(b), is_contested(a))) &&
         implies(is_switching(b), same_leader) &&
         implies(!is_switching(a), same_leader && iff(same_epoch, !is_switching(b)) &&
                                       !stored_at<procedure::UpgradeCandidate>(b));
}

Bool can_land(const State& w, const StoreWrite<Int>& m) {
  return m.term == w.shared().term && m.record.version.value == w.shared().record.version.value + 1;
}

Bool is_updating(const MetasrvHost<Int>& host) {
  using namespace procedure;
  return in<UpdateMetadataDown, UpdateMetadataUp, UpdateMetadataRollback>(host);
}

Bool state_matches_record(const MetasrvHost<Int>& host) {
  using namespace procedure;
  const Record& r = host.context.record;
  const Bool durable = host.context.stored.value == r.version.value;
  Bool matches = (durable || host.context.stored.value + 1 == r.version.value) &&
                 implies(is_updating(host), !durable) &&
                 implies(in<DowngradeLeader, CloseOldLeader, RestoreLeader>(host), durable) &&
                 implies(in<UpdateMetadataDown>(host), is_contested(r)) &&
                 implies(in<UpdateMetadataUp>(host), stored_at<CloseOldLeader, Idle>(r)) &&
                 implies(in<UpdateMetadataRollback>(host), stored_at<RestoreLeader>(r));
  mp11::mp_for_each<Table::States>([&]<class S>(S) {
    if constexpr (requires { S::kStored; }) matches = matches && implies(in<S>(host), stored_at<S>(r));
  });
  return matches;
}

void add_route(Lemmas& lemmas) {
  const auto is_running = [](const State& w, const Int& term) {
    return within(term, 1, w.shared().term) && !in<procedure::Recovering>(w.metasrv(term));
  };
  lemmas.push_back(
      for_all<>("the stored record tells who owns its epoch", {kOneOwner, kFreshReads}, [](auto& w) {
        const Record& r = w.shared().record;
        return w.shared().term >= 1 && r.version.value >= 0 && is_well_formed(r) && was_stored(w, r) &&
               implies(is_contested(r), w.tenure(r.epoch.value).contested != 0);
      }));
  lemmas.push_back(for_all<>("the metasrv in office is at most one write behind the store",
                             {kOneOwner, kFreshReads}, [=](auto& w) {
                               const Int stored = w.metasrv(w.shared().term).context.stored.value;
                               return implies(is_running(w, w.shared().term),
                                              within(w.shared().record.version.value, stored, stored + 1));
                             }));
  lemmas.push_back(
      for_all<>("a metasrv that may grant leases knows the leader", {kFreshReads, kOneOwner}, [=](auto& w) {
        const MetasrvHost<Int> host = w.metasrv(w.shared().term);
        const Record& mine = host.context.record;
        const Record& stored = w.shared().record;
        return implies(
            is_running(w, w.shared().term) && !is_updating(host) && !is_switching(mine),
            stored.leader.replica.value == mine.leader.replica.value &&
                owns(w, mine.leader.replica.value, mine.epoch.value) &&
                stored.epoch.value == mine.epoch.value + ite(is_switching(stored), 1, 0) &&
                implies(is_switching(stored),
                        is_contested(stored) && stored.version.value != host.context.stored.value));
      }));
  lemmas.push_back(for_all<StoreWrite<Int>>(
      "a write that can land is a legal next record", {kOneOwner, kFreshReads, kNeverStuck},
      [=](auto& w, auto m) {
        const Record& stored = w.shared().record;
        const Int version = m.record.version.value;
        return m.term <= w.shared().term &&
               implies(m.term == w.shared().term,
                       version <= stored.version.value + 1 &&
                           implies(is_running(w, w.shared().term),
                                   version <= w.metasrv(w.shared().term).context.stored.value + 1)) &&
               implies(can_land(w, m), is_well_formed(m.record) && may_follow(stored, m.record) &&
                                           nears_end(stored, m.record));
      }));
  lemmas.push_back(for_all<AnyTerm>(
      "a metasrv's state matches its record", {kOneOwner, kFreshReads, kNeverStuck}, [=](auto& w, Int term) {
        const MetasrvHost<Int> host = w.metasrv(term);
        return implies(is_running(w, term),
                       state_matches_record(host) && is_well_formed(host.context.record)) &&
               implies(within(term, 1, w.shared().term) && !is_running(w, term), host.has_record == 0);
      }));
  lemmas.push_back(for_all<AnyTerm>(
      "a record that a metasrv takes for durable has been stored", {kOneOwner, kFreshReads},
      [=](auto& w, Int term) {
        const MetasrvHost<Int> host = w.metasrv(term);
        const Int version = host.context.record.version.value;
        return implies(within(term, 1, w.shared().term), host.confirmed <= w.shared().record.version.value) &&
               implies(is_running(w, term),
                       host.confirmed <= version &&
                           implies(host.context.stored.value == version || host.confirmed == version,
                                   was_stored(w, host.context.record)));
      }));
}

void add_instructions(Lemmas& lemmas) {
  const std::vector<Property> supports{kOneOwner, kFreshReads};
  lemmas.push_back(for_all<procedure::SendUpgrade<Int>>(
      "an Upgrade goes to the owner of an epoch that it may claim", supports, [](auto& w, auto m) {
        return owns(w, m.peer.replica.value, m.epoch.value) && w.tenure(m.epoch.value).contested == 0;
      }));
  lemmas.push_back(for_all<procedure::SendDowngrade<Int>>(
      "a Downgrade goes to the leader before its epoch", supports, [](auto& w, auto m) {
        return is_handover(w, m.leader.replica.value, m.epoch.value, m.successor.replica.value);
      }));
  lemmas.push_back(
      for_all<procedure::Downgraded<Int>>("a Downgraded follows the end of the lease", {kFreshReads},
                                          [](auto& w, auto m) { return is_released(w, m.epoch.value); }));
  lemmas.push_back(for_all<replica::AppendConfig<Int>>(
      "a ChangeConfig is sent only after the end of the lease", supports, [](auto& w, auto m) {
        return owns(w, m.writer.value, m.epoch.value) && is_released(w, m.epoch.value);
      }));
}

// ---- Appends and checkpoints.

// The append's author was the writer there, and waits for the outcome until it has replayed the position.
Bool is_awaited(const State& w, const Int& author, const Int& after, const Int& batch) {
  const ReplicaHost<Int> host = w.replica(author);
  return in_log(w, after) && after <= host.context.applied.value && w.entry(after).writer == author &&
         implies(after == host.context.applied.value, host.context.appending.value == 1 &&
                                                          host.after == after && host.batch == batch &&
                                                          !in<replica::HandingOver>(host));
}

Bool mirrors_log(const State& w, const Int& id, const Int& epoch, const Int& writer, const Int& holds) {
  const Entry<Int> entry = w.entry(id);
  return in_log(w, id) && epoch == entry.epoch && writer == entry.writer && holds == entry.last_data;
}

Bool is_complete(const State& w, const Snapshot<Int>& s) {
  return mirrors_log(w, s.covers, s.epoch, s.writer, s.holds);
}

Bool extends_base(const State& w, const Snapshot<Int>& s) {
  return is_checkpoint(w, s.base) && covers(w, s.base) <= s.covers;
}

void add_appends(Lemmas& lemmas) {
  lemmas.push_back(for_all<>("the log is trimmed only under its checkpoint", {kNoLostWrite}, [](auto& w) {
    return is_checkpoint(w, w.shared().head) && within(w.shared().trimmed, 0, covers(w, w.shared().head));
  }));
  lemmas.push_back(
      for_all<>("a writer has applied what it acknowledged", {kNoLostWrite, kFreshReads}, [](auto& w) {
        const Int acked = w.shared().acked;
        const Entry<Int> entry = w.entry(acked);
        return in_log(w, acked) && entry.last_data == acked && acked <= applied(w, entry.writer);
      }));
  lemmas.push_back(
      for_all<DataAppend<Int>>("a writer has one data append in flight", {kOneWriter, kNoLostWrite},
                               [](auto& w, auto m) { return is_awaited(w, m.author, m.after, m.batch); }));
  lemmas.push_back(for_all<DataAppend<Int>>(
      "a data append was decided at the position that it names", {kFreshDecisions},
      [](auto& w, auto m) { return in_log(w, m.after) && m.decided_on == w.entry(m.after).last_data; }));
  lemmas.push_back(for_all<CheckpointAppend<Int>>(
      "a checkpoint in flight is its writer's one append, and builds on the newest",
      {kOneWriter, kNoLostWrite}, [](auto& w, auto m) {
        return is_awaited(w, m.author, m.after, m.batch) && is_complete(w, m.body) &&
               extends_base(w, m.body) && m.body.base >= w.entry(m.after).last_checkpoint;
      }));
  lemmas.push_back(for_all<Preparing<Int>>(
      "a prepared checkpoint is complete", {kNoLostWrite},
      [](auto& w, auto m) { return is_complete(w, m.body) && extends_base(w, m.body); }));
  lemmas.push_back(for_all<Adopting<Int>>(
      "a replica adopts only what it has replayed", {kNoLostWrite}, [](auto& w, auto m) {
        return is_checkpoint(w, m.checkpoint) && covers(w, m.checkpoint) <= applied(w, m.replica);
      }));
  lemmas.push_back(for_all<replica::Trim<Int>>(
      "a trim stays under a checkpoint that has landed", {kNoLostWrite}, [](auto& w, auto m) {
        return is_checkpoint(w, m.checkpoint.value) && m.through.value <= covers(w, m.checkpoint.value);
      }));
}

// ---- Objects. The checkpoints that name one follow each other, from the one after its base.

Bool names_object(const State& w, const Int& id) {
  return is_checkpoint(w, id) && w.entry(id).body.names != 0;
}

Bool is_cleaning(const ReplicaHost<Int>& host) {
  return is_leading(host) && host.context.cleaning.value != 0;
}

void add_objects(Lemmas& lemmas) {
  lemmas.push_back(for_all<>(
      "an object is deleted only once a later checkpoint has left it out", {kKeptObjects}, [](auto& w) {
        const Object<Int> o = w.shared().object;
        return implies(o.uploader != 0, w.was_sent(Item::of(Preparing<Int>{o.uploader, o.made_for}))) &&
               implies(o.deleted != 0, o.uploader != 0 && is_checkpoint(w, o.deleted) &&
                                           o.made_for.base < o.deleted && !names_object(w, o.deleted));
      }));
  lemmas.push_back(for_all<CheckpointAppend<Int>>(
      "a checkpoint in flight names only its own objects and its base's", {kKeptObjects},
      [](auto& w, auto m) {
        const Object<Int> o = w.shared().object;
        return implies(m.body.names != 0,
                       o.uploader != 0 && (o.made_for.base == m.body.base || names_object(w, m.body.base)));
      }));
  lemmas.push_back(for_all<Preparing<Int>>(
      "a checkpoint is prepared by the writer, on a base that it has replayed", {kKeptObjects},
      [](auto& w, auto m) {
        return m.body.writer == m.replica && within(m.body.covers, m.body.base, applied(w, m.replica));
      }));
  lemmas.push_back(for_all<Preparing<Int>>(
      "nothing is prepared on a checkpoint while its garbage is listed", {kKeptObjects}, [](auto& w, auto m) {
        const ReplicaHost<Int> host = w.replica(m.replica);
        return implies(is_cleaning(host), m.body.base < host.context.cleaning.value);
      }));
  lemmas.push_back(for_all<AnyEntry>(
      "an object that a checkpoint has left out is never named again", {kKeptObjects}, [](auto& w, Int id) {
        const Object<Int> o = w.shared().object;
        const Int newest = w.entry(w.shared().last).last_checkpoint;
        return implies(names_object(w, id), o.uploader != 0) &&
               implies(is_checkpoint(w, id) && o.made_for.base < id && !names_object(w, id),
                       !names_object(w, newest));
      }));
  lemmas.push_back(for_all<AnyReplica>(
      "a leader cleans after a checkpoint of its own epoch", {kKeptObjects}, [](auto& w, Int id) {
        const ReplicaHost<Int> host = w.replica(id);
        const Int cleaning = host.context.cleaning.value;
        return implies(is_cleaning(host),
                       is_checkpoint(w, cleaning) && w.entry(cleaning).epoch == host.context.epoch.value);
      }));
}

// ---- Replicas.

void add_replicas(Lemmas& lemmas) {
  using namespace replica;
  lemmas.push_back(for_all<AnyReplica>("a replica mirrors the log", kSafety, [](auto& w, Int id) {
    const ReplicaHost<Int> host = w.replica(id);
    const auto& c = host.context;
    return c.self.value == id && mirrors_log(w, c.applied.value, c.epoch.value, c.writer.value, host.holds) &&
           implies(is_leading(host), c.writer.value == id) &&
           implies(in<Follower, Forwarding>(host), c.writer.value != id);
  }));
  lemmas.push_back(for_all<AnyReplica>("a replica's work follows its role", {kLeaderWorks},
                                       [](auto& w, Int id) { return works_as_it_should(w.replica(id)); }));
  lemmas.push_back(for_all<AnyReplica>("a pace is bounded", {kFlowControl}, [](auto& w, Int id) {
    const Int pace = w.replica(id).context.pace.value;
    return pace == 0 || within(pace, kFirstPace, kLongestPace);
  }));
  lemmas.push_back(
      for_all<AnyReplica>("a replica knows the newest checkpoint", {kNoLostWrite}, [](auto& w, Int id) {
        const auto c = w.replica(id).context;
        return c.checkpoint.value >= w.entry(c.applied.value).last_checkpoint &&
               is_checkpoint(w, c.adopted.value) && covers(w, c.adopted.value) <= c.applied.value;
      }));
  lemmas.push_back(for_all<AnyReplica>(
      "a leader hands over as it was told, and without its lease", {kOneOwner, kFreshReads},
      [](auto& w, Int id) {
        const ReplicaHost<Int> host = w.replica(id);
        const auto& c = host.context;
        const Bool has_successor = c.next_epoch.value > c.epoch.value;
        return c.given_up.value >= 0 && implies(in<Freezing, HandingOver>(host), has_successor) &&
               implies(has_successor, is_handover(w, id, c.next_epoch.value, c.successor.value)) &&
               implies(in<HandingOver>(host), c.given_up.value >= c.next_epoch.value - 1);
      }));
}

// ---- The log.

void add_log(Lemmas& lemmas) {
  lemmas.push_back(
      for_all<AnyEntry>("a checkpoint in the log is complete", {kNoLostWrite}, [](auto& w, Int id) {
        const Snapshot<Int> body = w.entry(id).body;
        return implies(is_checkpoint(w, id), is_complete(w, body) && body.covers <= id);
      }));
  lemmas.push_back(
      for_all<AnyEntry>("the log's epochs have their stored owners", kSafety, [](auto& w, Int id) {
        const Entry<Int> entry = w.entry(id);
        return implies(in_log(w, id), owns(w, entry.writer, entry.epoch) && is_released(w, entry.epoch) &&
                                          within(entry.last_data, 0, id) &&
                                          within(entry.last_checkpoint, 0, id));
      }));
  lemmas.push_back(for_all<AnyEntry>(
      "an entry follows the one before, from the writer there", {kOneWriter, kNoLostWrite, kNeverStuck},
      [](auto& w, Int id) {
        const Entry<Int> entry = w.entry(id);
        return implies(within(id, 1, w.shared().last),
                       within(entry.kind, kCheckpoint, kStop) &&
                           same(entry, following(w.entry(id - 1), id, entry)) &&
                           implies(entry.kind <= kData, is_awaited(w, entry.author, id - 1, entry.batch)));
      }));
}

Lemma log_order() {
  return for_all<AnyEntry, AnyEntry>(
      "the log only moves forward", {kNoLostWrite, kFreshReads}, [](auto& w, Int i, Int j) {
        const Entry<Int> a = w.entry(i);
        const Entry<Int> b = w.entry(j);
        return implies(0 <= i && i <= j && j <= w.shared().last,
                       a.epoch <= b.epoch && a.last_data <= b.last_data &&
                           implies(a.kind == kCheckpoint,
                                   i <= b.last_checkpoint &&
                                       implies(b.kind == kCheckpoint, a.body.covers <= b.body.covers)));
      });
}

// ---- Leases.

struct Lease {
  Int holder, epoch;
  Int tenths_left;  // Ten times what is left of it, by the holder's clock.
};

// States `body` of each lease that could still serve a read, whether it is held or on its way.
template <class... Variables>
void add_for_live_leases(Lemmas& lemmas, const std::string& name, auto body) {
  const auto if_live = [body](const State& w, const Lease& lease, const Variables&... rest) {
    return implies(lease.tenths_left > 0 && w.replica(lease.holder).context.given_up.value < lease.epoch,
                   body(w, lease, rest...));
  };
  lemmas.push_back(for_all<LeaseGrant<Int>, Variables...>(
      "a granted lease " + name, {kFreshReads}, [if_live](auto& w, auto m, auto... rest) {
        const Int age = clock_of(w, w.replica(m.replica)) - m.sent;
        return m.duration >= 0 && if_live(w, {m.replica, m.epoch, m.duration * 9 - age * 10}, rest...);
      }));
  lemmas.push_back(for_all<AnyReplica, Variables...>(
      "a held lease " + name, {kFreshReads}, [if_live](auto& w, Int id, auto... rest) {
        const ReplicaHost<Int> host = w.replica(id);
        const Int left = host.context.lease_until.value - clock_of(w, host);
        return if_live(w, {id, host.context.lease_epoch.value, left * 10}, rest...);
      }));
}

Bool admits_only(const Record& r, const Int& holder) {
  return r.leader.replica.value == holder && implies(!is_contested(r), owner_in(r) == holder);
}

void add_leases(Lemmas& lemmas) {
  add_for_live_leases<>(lemmas, "ends before the metasrv thinks so", [](auto& w, const Lease& lease) {
    const MetasrvHost<Int> host = w.metasrv(w.shared().term);
    return lease.tenths_left <= w.shared().lease * 9 &&
           implies(!in<procedure::Recovering>(host),
                   lease.tenths_left <= (host.context.leases_end.value - w.shared().office_clock) * 9);
  });
  add_for_live_leases<>(lemmas, "belongs to the route's leader", [](auto& w, const Lease& lease) {
    const Record& r = w.shared().record;
    return admits_only(r, lease.holder) && lease.epoch + ite(is_switching(r), 1, 0) <= r.epoch.value;
  });
  add_for_live_leases<StoreWrite<Int>>(lemmas, "is overtaken by no write",
                                       [](auto& w, const Lease& lease, const StoreWrite<Int>& m) {
                                         return implies(can_land(w, m), admits_only(m.record, lease.holder));
                                       });
  add_for_live_leases<AnyEpoch>(
      lemmas, "has no rival in a later epoch", [](auto& w, const Lease& lease, Int epoch) {
        const Tenure<Int> tenure = w.tenure(epoch);
        return implies(within(epoch, lease.epoch + 1, w.shared().record.epoch.value),
                       tenure.predecessor == lease.holder &&
                           implies(tenure.contested == 0, tenure.owner == lease.holder));
      });
}

}  // namespace

std::vector<Lemma> invariant() {
  Lemmas lemmas;
  add_route(lemmas);
  add_instructions(lemmas);
  add_objects(lemmas);
  add_appends(lemmas);
  add_replicas(lemmas);
  add_log(lemmas);
  add_leases(lemmas);
  lemmas.push_back(log_order());
  return lemmas;
}

}  // namespace baton::proofs
