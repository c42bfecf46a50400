#include "nodes/local/roll_call.h"

#include <future>

#include "baton/v1/meta.pb.h"
#include "nodes/adapters/grpc/runtime.h"
#include "nodes/rpc/channel.h"

namespace baton {
namespace {

using Channel = rpc::Channel<pb::MetaRequest, pb::MetaResponse>;

constexpr std::chrono::seconds kPatience{5};

Result<pb::MetaResponse> describe_nodes(GrpcRuntime& runtime, const std::string& metasrv) {
  std::promise<Result<pb::MetaResponse>> promise;
  std::future<Result<pb::MetaResponse>> future = promise.get_future();
  std::optional<Channel> channel;
  std::optional<Error> refusal;
  runtime.call([&] {
    // All that is ever pushed here is a standby's redirect.
    const auto on_push = [&](const pb::MetaResponse& push) {
      if (push.has_error()) refusal = rpc::from_proto(push.error());
      channel->reset("it is not in office");
    };
    channel.emplace(runtime.loop(), runtime.transport(), metasrv, Channel::Handlers{.on_push = on_push});
    pb::MetaRequest request;
    request.mutable_describe()->set_nodes(true);
    channel->call(request, kPatience,
                  [&](Result<pb::MetaResponse> answer) { promise.set_value(std::move(answer)); });
  });
  Result<pb::MetaResponse> answer = future.get();
  runtime.call([&] { channel.reset(); });
  return refusal ? fail(*refusal) : answer;
}

RollCall::Present present_in(const pb::Description& description) {
  RollCall::Present present;
  for (const pb::NodeInfo& node : description.nodes()) {
    if (node.alive() && node.role() == pb::NodeInfo::DATANODE) present.datanodes.push_back(node.id());
    if (node.alive() && node.role() == pb::NodeInfo::FRONTEND) present.frontends.push_back(node.id());
  }
  return present;
}

}  // namespace

Result<std::unique_ptr<RollCall>> RollCall::start(std::vector<std::string> metasrvs,
                                                  const security::TlsFiles& tls) {
  // Its port never opens, so the certificate need not be one for it.
  GrpcRuntime::Options options{.serves_users = true};
  if (!tls.cert.empty() && !tls.ca.empty())
    BATON_TRY(security::Tls::load(tls).map([&](const auto& loaded) { options.tls = loaded; }));
  auto runtime = GrpcRuntime::start(options);
  BATON_TRY(runtime);
  return std::unique_ptr<RollCall>(new RollCall(std::move(metasrvs), *std::move(runtime)));
}

RollCall::RollCall(std::vector<std::string> metasrvs, std::unique_ptr<GrpcRuntime> runtime)
    : metasrvs_(std::move(metasrvs)), runtime_(std::move(runtime)) {}
RollCall::~RollCall() = default;

Result<RollCall::Present> RollCall::take() {
  Error error{Code::kUnavailable, "there is no metasrv"};
  for (const std::string& metasrv : metasrvs_) {
    const auto answer = describe_nodes(*runtime_, metasrv);
    if (answer) return present_in(answer->description());
    error = answer.error();
    if (!is_retriable(error.code)) break;
  }
  return fail(error);
}

}  // namespace baton
