#include "nodes/adapters/etcd/upkeep.h"

#include <grpcpp/channel.h>

#include <limits>

#include "etcd.grpc.pb.h"
#include "nodes/adapters/etcd/usage.h"
#include "nodes/base/logging.h"

namespace baton::etcd {
namespace {

using namespace std::chrono_literals;
using Member = Members::Member;

constexpr auto kCompactionTimeout = 30s;
constexpr auto kDefragmentTimeout = 5min;

// Not a transaction, all of which an older etcd refuses once it is full.
Result<std::int64_t> revision_at(Session& session, Member& member, const Members& members) {
  Transaction::Get get;
  get.set_key(members.prefix());
  etcdserverpb::Receipt receipt;
  BATON_TRY(session.call(member, Session::kTimeout, [&](const Member& asked, grpc::ClientContext& context) {
    return etcdserverpb::KV::Stub(asked.channel).Range(&context, get, &receipt);
  }));
  return receipt.header().revision();
}

// Whether its file is under the quota now, for all that is known.
Result<bool> shrink(Session& session, Member member, const Members& members, bool is_count_stale) {
  // A member answers no read while another node has it defragment.
  BATON_TRY(revision_at(session, member, members));
  auto usage = measure(session, member, members);
  BATON_TRY(usage);
  const bool is_near_quota = usage->quota >= 0 && usage->file >= usage->quota - usage->quota / 8;
  if (is_near_quota && (is_count_stale || usage->file - usage->used >= usage->file / 16)) {
    BATON_TRY(session.call(member, kDefragmentTimeout, [](const Member& asked, grpc::ClientContext& context) {
      etcdserverpb::Nothing nothing;
      return etcdserverpb::Maintenance::Stub(asked.channel).Defragment(&context, {}, &nothing);
    }));
    logging::info("etcd at {} was full, and has been defragmented", member.address);
    usage = measure(session, member, members, usage->quota);
    BATON_TRY(usage);
  }
  return usage->quota <= 0 || usage->file < usage->quota;
}

Result<etcdserverpb::Alarms> send_alarm_order(Session& session, const etcdserverpb::AlarmOrder& order) {
  etcdserverpb::Alarms alarms;
  BATON_TRY(session.call(Session::kTimeout, [&](const Member& member, grpc::ClientContext& context) {
    return etcdserverpb::Maintenance::Stub(member.channel).Alarm(&context, order, &alarms);
  }));
  return alarms;
}

Status disarm(Session& session) {
  etcdserverpb::AlarmOrder order;
  const auto alarms = send_alarm_order(session, order);
  BATON_TRY(alarms);
  order.set_action(etcdserverpb::AlarmOrder::DISARM);
  order.set_kind(etcdserverpb::NO_SPACE);
  for (const auto& alarm : alarms->raised()) {
    if (alarm.kind() != etcdserverpb::NO_SPACE) continue;
    order.set_member(alarm.member());
    BATON_TRY(send_alarm_order(session, order));
  }
  return {};
}

}  // namespace

Result<std::int64_t> current_revision(Session& session, Members& members) {
  Member member = members.current();
  return revision_at(session, member, members);
}

Status compact(Session& session, std::int64_t revision, bool waits) {
  etcdserverpb::Compaction compaction;
  compaction.set_revision(revision);
  compaction.set_physical(waits);
  const auto timeout = waits ? kCompactionTimeout : Session::kTimeout;
  return session.call(timeout, [&](const Member& member, grpc::ClientContext& context) {
    etcdserverpb::Nothing nothing;
    const auto status = etcdserverpb::KV::Stub(member.channel).Compact(&context, compaction, &nothing);
    // Another node has compacted further, or the revision is in the future.
    return status.error_code() == grpc::OUT_OF_RANGE ? grpc::Status::OK : status;
  });
}

Status check_may_compact(Session& session) {
  return compact(session, std::numeric_limits<std::int64_t>::max(), /*waits=*/false);
}

Status clear_alarm(Session& session, const Members& members, bool is_count_stale) {
  bool all_fit = true;
  for (std::size_t index = 0; index < members.count(); ++index) {
    const auto fits = shrink(session, members.at(index), members, is_count_stale);
    if (!fits && fits.error().code == Code::kPermissionDenied) return fail(fits.error());
    // One that is away raises its alarm again when it is back, if it has to.
    all_fit &= fits.value_or(true);
  }
  return all_fit ? disarm(session) : Status();
}

}  // namespace baton::etcd
