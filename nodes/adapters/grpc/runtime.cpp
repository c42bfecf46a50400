#include "nodes/adapters/grpc/runtime.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <pthread.h>

#include <future>
#include <thread>

#include "nodes/adapters/grpc/grpc_log.h"
#include "nodes/adapters/grpc/health.h"
#include "nodes/adapters/grpc/link_stream.h"
#include "nodes/adapters/grpc/port.h"
#include "nodes/adapters/grpc/queue_loop.h"
#include "nodes/adapters/grpc/tls_credentials.h"

namespace baton {
namespace {

// gRPC ends a request thread as soon as two others are idle, and so starts one for almost every call.
constexpr int kIdleRequestThreads = 64;

std::unique_ptr<grpc::ServerBuilder> make_builder(const GrpcRuntime::Options& options) {
  static std::once_flag once;
  std::call_once(once, [] {
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    log_grpc_messages();
  });

  auto builder = std::make_unique<grpc::ServerBuilder>();
  builder->AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder->AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  builder->AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, link::kPingEveryMs);
  builder->AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder->AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, link::kPingEveryMs / 3);
  // gRPC would widen each call's window to megabytes, which it buffers before the call has asked for them.
  // Without that, it buffers 64 KiB, and the window opens for the message that is being read.
  if (options.serves_users) builder->AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  builder->SetMaxReceiveMessageSize(link::kFrameBytes);
  builder->SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, kIdleRequestThreads);
  builder->SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(options.max_request_threads));
  return builder;
}

Result<std::string> advertised_address(const GrpcRuntime::Options& options, const HostPort& bound) {
  auto address = options.advertise.empty() ? bound : HostPort::parse(options.advertise);
  BATON_TRY(address);
  if (address->is_wildcard()) {
    return fail(Code::kInvalidArguments,
                "other nodes cannot reach {}: give --advertise an address of this host", address->text());
  }
  if (address->port == 0) address->port = bound.port;
  if (options.tls && !options.serves_users) BATON_TRY(options.tls->check_as_server(address->host));
  return address->text();
}

}  // namespace

class GrpcRuntime::Parts final : public Transport {
 public:
  Parts(const Options& options, PortReservation port, std::string address)
      : port_(std::move(port)),
        address_(std::move(address)),
        takes_streams_(!options.serves_users),
        credentials_(server_credentials(options.serves_users ? options.users_tls : options.tls)),
        dialer_(options.tls),
        builder_(make_builder(options)),
        // Given a queue that is polled all the time, gRPC keeps its request threads off the sockets.
        queue_(builder_->AddCompletionQueue(/*is_frequently_polled=*/true)),
        loop_(*queue_),
        thread_([this] { loop_.run(); }) {
    pthread_setname_np(thread_.native_handle(), "baton-loop");
  }

  ~Parts() override {
    stop_serving();
    loop_.post([this] {
      acceptor_ = nullptr;
      loop_.quit();
    });
    thread_.join();
    server_.reset();
    queue_->Shutdown();
    void* tag = nullptr;
    bool ok = false;
    BATON_CHECK(!queue_->Next(&tag, &ok));
  }

  std::unique_ptr<Stream> connect(const std::string& address) override {
    return link::connect(loop_, dialer_, address);
  }
  void accept(Acceptor acceptor) override { acceptor_ = std::move(acceptor); }
  const std::string& address() const override { return address_; }

  Loop& loop() { return loop_; }
  bool on_loop() const { return std::this_thread::get_id() == thread_.get_id(); }

  Status serve(const std::vector<grpc::Service*>& services) {
    BATON_CHECK(server_ == nullptr);
    const std::string listen = port_.address().text();
    builder_->AddListeningPort(listen, credentials_);
    if (takes_streams_) builder_->RegisterService(&link_);
    builder_->RegisterService(&health_);
    for (grpc::Service* service : services) builder_->RegisterService(service);
    server_ = builder_->BuildAndStart();
    if (!server_) return fail(Code::kBusy, "cannot listen on {}: the port is in use; choose another", listen);
    if (!takes_streams_) return {};
    link::accept(loop_, *queue_, link_, [this](std::unique_ptr<Stream> stream) {
      if (const Acceptor acceptor = acceptor_) acceptor(std::move(stream));
    });
    return {};
  }

  void stop_serving() {
    BATON_CHECK(!on_loop());
    health_.stop();
    // Streams never end by themselves, so there is nothing to wait for.
    if (server_) server_->Shutdown(gpr_inf_past(GPR_CLOCK_MONOTONIC));
  }

 private:
  PortReservation port_;
  std::string address_;
  bool takes_streams_;
  std::shared_ptr<grpc::ServerCredentials> credentials_;
  link::Dialer dialer_;
  v1::Link::AsyncService link_;
  HealthService health_;
  std::unique_ptr<grpc::ServerBuilder> builder_;
  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::unique_ptr<grpc::Server> server_;
  Acceptor acceptor_;
  QueueLoop loop_;
  std::thread thread_;
};

Result<std::unique_ptr<GrpcRuntime>> GrpcRuntime::start(const Options& options) {
  BATON_CHECK(!options.tls || (!options.tls->cert.empty() && !options.tls->ca.empty()));
  if (options.tls) BATON_TRY(options.tls->check_as_client());
  auto port = PortReservation::make(options.listen);
  BATON_TRY(port);
  auto address = advertised_address(options, port->address());
  BATON_TRY(address);
  return std::unique_ptr<GrpcRuntime>(
      new GrpcRuntime(std::make_unique<Parts>(options, std::move(*port), std::move(*address))));
}

GrpcRuntime::GrpcRuntime(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
GrpcRuntime::~GrpcRuntime() = default;

Loop& GrpcRuntime::loop() { return parts_->loop(); }
Transport& GrpcRuntime::transport() { return *parts_; }

void GrpcRuntime::call(const Loop::Task& task) {
  if (parts_->on_loop()) return task();
  const auto done = std::make_shared<std::promise<void>>();
  const auto finished = done->get_future();
  loop().post([&task, done] {
    task();
    done->set_value();
  });
  finished.wait();
}

Status GrpcRuntime::serve(const std::vector<grpc::Service*>& services) {
  Status status;
  call([&] { status = parts_->serve(services); });
  return status;
}

void GrpcRuntime::stop_serving() { parts_->stop_serving(); }

}  // namespace baton
