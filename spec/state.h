// The state of the world around one region. It starts as all zeros, but for first_shared and first_replica.
//
// A ghost is a field that no process can read. It records history, for the properties and the lemmas.
#pragma once

#include "core/procedure/table.h"
#include "core/replica/table.h"
#include "spec/fields.h"
#include "spec/variant.h"

namespace baton::spec {

namespace procedure = core::procedure;
namespace replica = core::replica;

template <class Table>
constexpr TableId kTableId = std::is_same_v<Table, replica::Table> ? TableId::kReplica : TableId::kProcedure;

// ---- Logic. A symbolic domain overloads these, and its operators build formulas instead of deciding.

constexpr bool implies(std::same_as<bool> auto premise, bool conclusion) { return !premise || conclusion; }
constexpr std::int64_t ite(std::same_as<bool> auto test, std::int64_t yes, std::int64_t no) {
  return test ? yes : no;
}

template <class Int>
using BoolOf = decltype(Int{} == Int{});

template <class Int>
Int larger(const Int& a, const Int& b) {
  return ite(a < b, b, a);
}

template <class Int>
BoolOf<Int> within(const Int& value, const std::type_identity_t<Int>& low,
                   const std::type_identity_t<Int>& high) {
  return low <= value && value <= high;
}

template <template <class> class T, class Int>
BoolOf<Int> same(const T<Int>& a, const T<Int>& b) {
  BoolOf<Int> equal{true};
  mp11::mp_for_each<Members<T<Int>>>([&](auto member) {
    if constexpr (Composite<std::remove_cvref_t<decltype(a.*member.pointer)>>) {
      equal = equal && same(a.*member.pointer, b.*member.pointer);
    } else {
      equal = equal && integer_of(a.*member.pointer) == integer_of(b.*member.pointer);
    }
  });
  return equal;
}

// ---- The log.

// What a checkpoint holds.
template <class Int>
struct Snapshot {
  Int epoch{}, writer{};
  Int base{};  // The checkpoint whose objects it reuses.
  Int covers{};
  Int holds{};  // Ghost: as ReplicaHost::holds.
  Int names{};  // Whether it names Shared::object.
  BATON_FIELDS(Snapshot, epoch, writer, base, covers, holds, names)
};

// The world follows one object. It can be any, so what holds of it holds of all.
template <class Int>
struct Object {
  Int uploader{};  // 0 until it exists.
  Snapshot<Int> made_for;
  Int deleted{};  // Ghost: the checkpoint whose cleaning has deleted it, or 0.
  BATON_FIELDS(Object, uploader, made_for, deleted)
};

constexpr std::int64_t kCheckpoint = 0;
constexpr std::int64_t kData = 1;
constexpr std::int64_t kConfig = 2;
constexpr std::int64_t kStop = 3;
// By those numbers: what proto/baton/v1/entry.proto calls each kind. A test fails if that has any other.
inline constexpr std::array<std::string_view, 4> kEntryKinds{"checkpoint", "writes", "config", "stop"};

// Entry 0 is the empty checkpoint. A trimmed entry stays here, as a ghost.
template <class Int>
struct Entry {
  Int kind{};
  Int author{}, batch{};  // Ghosts: which append it came from.
  Snapshot<Int> body;     // A ChangeConfig has only the epoch and the writer.
  // Ghosts: the highest epoch, its owner, and the newest entry of each kind, up to and with this entry.
  Int epoch{}, writer{}, last_data{}, last_checkpoint{};
  BATON_FIELDS(Entry, kind, author, batch, body, epoch, writer, last_data, last_checkpoint)
};

// ---- The processes.

template <class Int>
struct ReplicaHost {
  using Table = replica::Table;

  Int state{};
  replica::Context<Int> context;
  Int node{};
  Int has_engine{};
  Int holds{};           // Its engine has each data entry up to this one, once, and no other.
  Int after{}, batch{};  // Its newest append: the position named, and a serial number.
  Int lead{};            // How far its clock is ahead of Shared::holder_clock.
  Int working{};         // Its engine may do background work.
  BATON_FIELDS(ReplicaHost, state, context, node, has_engine, holds, after, batch, lead, working)
};

// One for each term. A restarted metasrv has a new term, and the earlier ones may go on running.
template <class Int>
struct MetasrvHost {
  using Table = procedure::Table;

  Int state{};
  procedure::Context<Int> context;
  Int has_record{};
  Int confirmed{};  // The newest version for which the store can answer that its write has landed.
  BATON_FIELDS(MetasrvHost, state, context, has_record, confirmed)
};

// Ghost: what the stored records have said of one epoch.
template <class Int>
struct Tenure {
  Int owner{};
  Int predecessor{};  // The route's leader when it was issued.
  Int contested{};    // No record has yet let the owner claim it.
  BATON_FIELDS(Tenure, owner, predecessor, contested)
};

template <class Int>
struct Shared {
  Int last{}, trimmed{}, head{};  // Of the log.
  Int acked{};                    // Ghost: the newest entry that has been acknowledged.
  procedure::Record<Int> record;  // In the store.
  Int term{};
  Int office_clock{};  // Of the metasrv in office.
  Int holder_clock{};  // The part of their clocks that all replicas have in common.
  Int lease{};         // The longest that may be granted.
  Object<Int> object;
  BATON_FIELDS(Shared, last, trimmed, head, acked, record, term, office_clock, holder_clock, lease, object)
};

// ---- Vocabulary.

template <class... States, class Host>
auto in(const Host& host) {
  return ((host.state == core::kStateIndex<typename Host::Table, States>) || ...);
}

template <class Int>
BoolOf<Int> is_leading(const ReplicaHost<Int>& host) {
  return in<replica::Leader, replica::Freezing, replica::HandingOver>(host);
}

template <class Int>
BoolOf<Int> works_as_it_should(const ReplicaHost<Int>& host) {
  const auto should = in<replica::Leader>(host) && host.context.next_epoch.value <= host.context.epoch.value;
  return host.working == ite(should, 1, 0);
}

template <class... States, class Int>
BoolOf<Int> stored_at(const procedure::Record<Int>& record) {
  return ((record.step.value == States::kStored) || ...);
}

// The record's epoch is the candidate's, and the leader may still be reading under a lease.
template <class Int>
BoolOf<Int> is_contested(const procedure::Record<Int>& record) {
  return stored_at<procedure::DowngradeLeader, procedure::AwaitLeaseExpiry>(record);
}

template <class Int>
BoolOf<Int> is_switching(const procedure::Record<Int>& record) {
  return is_contested(record) || stored_at<procedure::UpgradeCandidate>(record);
}

template <class Int>
BoolOf<Int> is_active(const procedure::Record<Int>& record) {
  return record.status.value == static_cast<std::int64_t>(procedure::RouteStatus::kActive);
}

template <class Int>
Int owner_in(const procedure::Record<Int>& record) {
  return ite(is_switching(record), record.candidate.replica.value, record.leader.replica.value);
}

template <class W, class Int>
BoolOf<Int> owns(const W& w, const Int& replica, const Int& epoch) {
  return within(epoch, 0, w.shared().record.epoch.value) && w.tenure(epoch).owner == replica;
}

template <class W, class Int>
Int clock_of(const W& w, const ReplicaHost<Int>& host) {
  return w.shared().holder_clock + host.lead;
}

// ---- The start: a region that nobody has led, and the first metasrv about to load it.

template <class Int>
Shared<Int> first_shared(const Int& lease) {
  return {.term = 1, .lease = lease};
}

template <class Int>
ReplicaHost<Int> first_replica(const Int& id, const Int& node) {
  return {.context = {.self = {id}}, .node = node};
}

// ---- Moves.

enum class Role { kReplica, kMetasrv, kLog, kStore, kClock, kObjects };
inline constexpr std::array<std::string_view, 6> kRoleNames{"replica", "metasrv", "log",
                                                            "store",   "clock",   "objects"};

template <class Int>
struct Actor {
  Role role;
  Int id{};  // A replica's id or a metasrv's term.
};

template <class W, class Host>
auto machine_of(W& w, const Host& host) {
  using Table = typename Host::Table;
  return core::Machine<Table, typename W::Int>{
      w.index(host.state, mp11::mp_size<typename Table::States>::value), host.context};
}

}  // namespace baton::spec
