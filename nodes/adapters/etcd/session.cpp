#include "nodes/adapters/etcd/session.h"

#include <absl/strings/match.h>
#include <grpcpp/channel.h>

#include "etcd.grpc.pb.h"
#include "nodes/adapters/etcd/watch_stream.h"

namespace baton::etcd {
namespace {

using Member = Members::Member;
using std::chrono::milliseconds;

constexpr std::size_t kSlowestBytesPerMillisecond = 1000;
// etcd hashes a password slowly, on purpose.
constexpr milliseconds kLoginTimeout{5000};

bool says(const grpc::Status& status, const char* text) {
  return absl::StrContains(status.error_message(), text);
}

// etcd checks the token before it changes anything, so such a call can be sent again.
bool needs_new_token(const grpc::Status& status) {
  return says(status, "invalid auth token") || says(status, "revision of auth store is old") ||
         says(status, "revision in header is old");
}

bool is_denial(const grpc::Status& status) {
  return says(status, "etcdserver: permission denied") || says(status, "auth: permission denied");
}

bool is_full(const grpc::Status& status) { return says(status, "database space exceeded"); }

bool is_refusal(const grpc::Status& status) {
  return says(status, "authentication failed") || says(status, "authentication is not enabled") ||
         says(status, "user name is empty") || is_denial(status);
}

std::string_view remedy(const grpc::Status& status, bool uses_tls) {
  if (is_refusal(status)) return "; check the URL's user and password, and that user's access to the prefix";
  if (is_full(status)) return "; it is full. If that lasts, raise its --quota-backend-bytes";
  if (says(status, "too large") || says(status, "too many operations"))
    return "; Baton needs at least etcd's default --max-request-bytes and --max-txn-ops";
  if (status.error_code() == grpc::UNIMPLEMENTED) return "; is that the client port of etcd 3.4 or later?";
  if (!says(status, "failed to connect") || says(status, "refused") || says(status, "route")) return "";
  return uses_tls ? "; check that it serves TLS, and the URL's cacert, cert and key"
                  : "; if it serves TLS, add ?cacert=FILE to the URL";
}

}  // namespace

grpc::Status Session::attempt(const Member& member, Timeout timeout, const Call& body) {
  grpc::ClientContext context;
  if (timeout) context.set_deadline(std::chrono::system_clock::now() + *timeout);
  // A member that is cut off from the others then refuses at once.
  context.AddMetadata("hasleader", "true");
  if (!member.token.empty()) context.AddMetadata("token", member.token);
  {
    const std::scoped_lock lock(mutex_);
    if (interrupted_) return {grpc::CANCELLED, "this node is stopping"};
    calls_.insert(&context);
  }
  grpc::Status status = body(member, context);
  const std::scoped_lock lock(mutex_);
  calls_.erase(&context);
  return status;
}

grpc::Status Session::log_in(Member& member) {
  if (members_->url().user.empty()) return grpc::Status::OK;
  etcdserverpb::Login login;
  login.set_name(members_->url().user);
  login.set_password(members_->url().password);
  etcdserverpb::Pass pass;
  member.token.clear();
  grpc::Status status =
      attempt(member, kLoginTimeout, [&](const Member& asked, grpc::ClientContext& context) {
        return etcdserverpb::Auth::Stub(asked.channel).Authenticate(&context, login, &pass);
      });
  member.token = pass.token();
  members_->set_token(member, member.token);
  return status;
}

Status Session::call(Timeout timeout, const Call& body) {
  Member member = members_->current();
  return call(member, timeout, body);
}

Status Session::call(Member& member, Timeout timeout, const Call& body) {
  grpc::Status status = member.token.empty() ? log_in(member) : grpc::Status::OK;
  if (status.ok()) status = attempt(member, timeout, body);
  if (needs_new_token(status)) {
    status = log_in(member);
    if (status.ok()) status = attempt(member, timeout, body);
  }
  if (status.ok()) return {};
  if (is_full(status)) members_->set_alarmed(true);
  Code code = Code::kPermissionDenied;
  if (!is_denial(status)) {
    code = is_refusal(status) ? Code::kInvalidArguments : Code::kUnavailable;
    members_->failed(member);
  }
  const bool is_silent = status.error_code() == grpc::DEADLINE_EXCEEDED;
  return fail(code, "etcd at {}: {}{}", member.address,
              is_silent ? "no answer in time" : status.error_message(), remedy(status, members_->uses_tls()));
}

Result<Outcome> Session::transact(const Transaction& transaction, milliseconds timeout) {
  Outcome outcome;
  timeout += milliseconds(transaction.ByteSizeLong() / kSlowestBytesPerMillisecond);
  BATON_TRY(call(timeout, [&](const Member& member, grpc::ClientContext& context) {
    return etcdserverpb::KV::Stub(member.channel).Txn(&context, transaction, &outcome);
  }));
  members_->note_revision(outcome.header().revision());
  return outcome;
}

Result<Outcome> Session::ask_each(const Transaction& transaction) {
  std::string causes;
  for (std::size_t tried = 0; tried < members_->count(); ++tried) {
    auto outcome = transact(transaction, kTimeout);
    if (outcome) return outcome;
    causes += (causes.empty() ? "" : "; ") + outcome.error().message;
  }
  return fail({Code::kUnavailable, causes});
}

Result<Outcome> Session::read(const Transaction& transaction) {
  const std::int64_t seen = members_->revision();
  auto outcome = ask_each(transaction);
  if (outcome && outcome->header().revision() < seen) return read_surely(transaction);
  return outcome;
}

// A read has no tests, so the erase never runs. It only makes etcd take the transaction for a write.
Result<Outcome> Session::read_surely(Transaction transaction) {
  erase(transaction.mutable_otherwise(), no_key());
  const std::int64_t seen = members_->revision();
  auto outcome = ask_each(transaction);
  if (outcome && outcome->header().revision() < seen) members_->rewind(outcome->header().revision());
  return outcome;
}

Result<Outcome> Session::write(Transaction transaction, milliseconds timeout) {
  nest_puts(transaction);
  return send(transaction, timeout);
}

// One with no tests may have only nested puts, so it gets one that never runs, for etcd to charge.
Result<Outcome> Session::write_within_quota(Transaction transaction) {
  if (transaction.tests().empty()) put(transaction.mutable_otherwise(), no_key(), "");
  return send(transaction, kTimeout);
}

Result<Outcome> Session::send(const Transaction& transaction, milliseconds timeout) {
  auto outcome = transact(transaction, timeout);
  if (!outcome) return fail({Code::kUnavailable, outcome.error().message});
  members_->note_write(outcome->header().revision());
  return outcome;
}

Error Session::watch(const std::string& prefix, const std::function<void(const std::string&)>& on_change) {
  return call(std::nullopt,
              [&](const Member& member, grpc::ClientContext& context) {
                return run_watch(member.channel, context, prefix, on_change);
              })
      .error();
}

Result<std::vector<std::string>> Session::prepare(const std::string& key, const std::string& version) {
  Transaction mark;
  require_version(mark, key, 0);
  put(mark.mutable_then(), key, version);
  get(mark.mutable_otherwise(), key);
  nest_puts(mark);
  // An older etcd checks no rights in a nested transaction.
  erase(mark.mutable_then(), no_key());
  const auto marked = transact(mark, kTimeout);
  if (!marked && marked.error().code == Code::kPermissionDenied)
    return fail({Code::kInvalidArguments, marked.error().message});
  BATON_TRY(marked);
  if (!marked->passed() && item_at(*marked, 0).value() != version) {
    return fail(Code::kDamaged, "{} in {} names format {}, and this Baton reads {}: upgrade it", key,
                members_->name(), item_at(*marked, 0).value(), version);
  }
  return check_members();
}

Result<std::vector<std::string>> Session::check_members() {
  etcdserverpb::Membership membership;
  const Status listed = call(kTimeout, [&](const Member& member, grpc::ClientContext& context) {
    return etcdserverpb::Cluster::Stub(member.channel).MemberList(&context, {}, &membership);
  });
  if (!listed && listed.error().code == Code::kPermissionDenied) {
    return std::vector{fmt::format(
        "{} lists its members only for root: see to it that there are three, all named in the URL",
        members_->name())};
  }
  BATON_TRY(listed);
  const auto voters =
      std::ranges::count_if(membership.members(), [](const auto& member) { return !member.is_learner(); });
  std::vector<std::string> warnings;
  if (voters < 3) {
    warnings.push_back(
        fmt::format("{} has {} voting member(s), so losing one can lose commits or stop it: run three",
                    members_->name(), voters));
  } else if (members_->count() == 1) {
    warnings.push_back(fmt::format("{} names one of {} members, and is lost with it: name them all",
                                   members_->name(), voters));
  }
  return warnings;
}

void Session::interrupt() {
  const std::scoped_lock lock(mutex_);
  interrupted_ = true;
  for (grpc::ClientContext* context : calls_) context->TryCancel();
}

}  // namespace baton::etcd
