// Blocking calls to etcd, each of which ends within seconds. Thread-safe.
//
// An error names the member and the cause. It is kUnavailable, unless it says otherwise.
#pragma once

#include <functional>
#include <set>

#include "nodes/adapters/etcd/members.h"
#include "nodes/adapters/etcd/transaction.h"

namespace grpc {
class ClientContext;
class Status;
}  // namespace grpc

namespace baton::etcd {

class Session {
 public:
  using Call = std::function<grpc::Status(const Members::Member&, grpc::ClientContext&)>;
  using Timeout = std::optional<std::chrono::milliseconds>;

  // An election with etcd's default settings seldom takes longer.
  static constexpr std::chrono::milliseconds kTimeout{2000};

  explicit Session(std::shared_ptr<Members> members) : members_(std::move(members)) {}

  // Linearizable, but that etcd before 3.4.42, 3.5.28 and 3.6.9 can rarely answer from the past after a
  // pause. It is never older than what this process has seen. It tries each member in turn.
  Result<Outcome> read(const Transaction& transaction);
  // Takes its turn among the writes, so that no etcd answers from the past. It costs as much as a write.
  Result<Outcome> read_surely(Transaction transaction);
  // Sent once. After an error it can still land. A full etcd takes it, if that etcd takes any transaction.
  Result<Outcome> write(Transaction transaction, std::chrono::milliseconds timeout = kTimeout);
  // The same, but a full etcd refuses it.
  Result<Outcome> write_within_quota(Transaction transaction);
  // Reports the keys that change under `prefix`, until the stream fails or falls silent.
  Error watch(const std::string& prefix, const std::function<void(const std::string& key)>& on_change);

  // Any other call, at this member or else the current one. A want of rights is kPermissionDenied, and a
  // refused password kInvalidArguments.
  Status call(Members::Member& member, Timeout timeout, const Call& body);
  Status call(Timeout timeout, const Call& body);

  // Marks `key` with the format's version, or checks the mark (kDamaged). Gives warnings about the cluster. A
  // refused password or permission is kInvalidArguments.
  Result<std::vector<std::string>> prepare(const std::string& key, const std::string& version);

  // Ends the calls in progress, and fails every later one.
  void interrupt();

 private:
  grpc::Status attempt(const Members::Member& member, Timeout timeout, const Call& body);
  grpc::Status log_in(Members::Member& member);
  Result<Outcome> transact(const Transaction& transaction, std::chrono::milliseconds timeout);
  Result<Outcome> ask_each(const Transaction& transaction);
  Result<Outcome> send(const Transaction& transaction, std::chrono::milliseconds timeout);
  Result<std::vector<std::string>> check_members();
  // A key that is never stored.
  std::string no_key() const { return members_->prefix() + "none"; }

  std::shared_ptr<Members> members_;
  std::mutex mutex_;
  std::set<grpc::ClientContext*> calls_;
  bool interrupted_ = false;
};

}  // namespace baton::etcd
