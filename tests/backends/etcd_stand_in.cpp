#include "tests/backends/etcd_stand_in.h"

#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <atomic>

#include "etcd.grpc.pb.h"

namespace baton::testing {
namespace {

namespace api = etcdserverpb;
using Context = grpc::ServerContext;

struct Behaviour {
  // Calls the same method of the real etcd.
  template <class Stub, class Request, class Response>
  grpc::Status pass_on(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                       const Request& request, Response* response, bool is_upkeep = true) const {
    if (is_upkeep && is_upkeep_for_root) return {grpc::PERMISSION_DENIED, "etcdserver: permission denied"};
    grpc::ClientContext context;
    context.set_wait_for_ready(true);
    return (Stub(etcd).*method)(&context, request, response);
  }

  std::shared_ptr<grpc::Channel> etcd;
  std::atomic<bool> is_upkeep_for_root = false;
  std::atomic<std::int64_t> read_revision = 0;
};

// As etcd decides it.
bool is_read(const api::Transaction& transaction) {
  const auto is_get = [](const api::Transaction::Step& step) { return step.has_get(); };
  return std::ranges::all_of(transaction.then(), is_get) &&
         std::ranges::all_of(transaction.otherwise(), is_get);
}

struct Keys final : api::KV::Service {
  explicit Keys(const Behaviour& shared) : behaviour(shared) {}

  grpc::Status Txn(Context*, const api::Transaction* request, api::Outcome* outcome) override {
    api::Transaction transaction = *request;
    const std::int64_t revision = is_read(transaction) ? behaviour.read_revision.load() : 0;
    if (revision == 0) return behaviour.pass_on(&api::KV::Stub::Txn, transaction, outcome, false);
    for (api::Transaction::Step& step : *transaction.mutable_then())
      step.mutable_get()->set_revision(revision);
    grpc::Status status = behaviour.pass_on(&api::KV::Stub::Txn, transaction, outcome, false);
    outcome->mutable_header()->set_revision(revision);
    return status;
  }
  grpc::Status Range(Context*, const api::Transaction::Get* request, api::Receipt* receipt) override {
    return behaviour.pass_on(&api::KV::Stub::Range, *request, receipt, false);
  }
  grpc::Status Compact(Context*, const api::Compaction* request, api::Nothing* nothing) override {
    return behaviour.pass_on(&api::KV::Stub::Compact, *request, nothing);
  }

  const Behaviour& behaviour;
};

struct Cluster final : api::Cluster::Service {
  explicit Cluster(const Behaviour& shared) : behaviour(shared) {}

  grpc::Status MemberList(Context*, const api::Nothing* request, api::Membership* members) override {
    return behaviour.pass_on(&api::Cluster::Stub::MemberList, *request, members);
  }

  const Behaviour& behaviour;
};

struct Maintenance final : api::Maintenance::Service {
  explicit Maintenance(const Behaviour& shared) : behaviour(shared) {}

  grpc::Status Status(Context*, const api::Nothing* request, api::Condition* condition) override {
    return behaviour.pass_on(&api::Maintenance::Stub::Status, *request, condition);
  }
  grpc::Status Defragment(Context*, const api::Nothing* request, api::Nothing* nothing) override {
    return behaviour.pass_on(&api::Maintenance::Stub::Defragment, *request, nothing);
  }
  grpc::Status Alarm(Context*, const api::AlarmOrder* order, api::Alarms* alarms) override {
    return behaviour.pass_on(&api::Maintenance::Stub::Alarm, *order, alarms);
  }

  const Behaviour& behaviour;
};

}  // namespace

struct EtcdStandIn::Parts {
  Behaviour behaviour;
  Keys keys{behaviour};
  Cluster cluster{behaviour};
  Maintenance maintenance{behaviour};
  int port = 0;
  std::unique_ptr<grpc::Server> server;
};

EtcdStandIn::EtcdStandIn(const std::string& etcd) : parts_(std::make_unique<Parts>()) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  parts_->behaviour.etcd = grpc::CreateCustomChannel(etcd, grpc::InsecureChannelCredentials(), arguments);
  grpc::ServerBuilder builder;
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &parts_->port);
  builder.RegisterService(&parts_->keys)
      .RegisterService(&parts_->cluster)
      .RegisterService(&parts_->maintenance);
  parts_->server = builder.BuildAndStart();
  if (!parts_->server) throw std::runtime_error("cannot start etcd's stand-in");
}

EtcdStandIn::~EtcdStandIn() { parts_->server->Shutdown(); }

std::string EtcdStandIn::address() const { return "127.0.0.1:" + std::to_string(parts_->port); }

void EtcdStandIn::keep_upkeep_for_root(bool kept) { parts_->behaviour.is_upkeep_for_root = kept; }

void EtcdStandIn::read_at(std::int64_t revision) { parts_->behaviour.read_revision = revision; }

}  // namespace baton::testing
