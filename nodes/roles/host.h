// What the process of every role has: a log, a loop, a port, metrics, and a way to stop. For the main thread.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "nodes/adapters/grpc/runtime.h"
#include "nodes/frontend/metrics_port.h"
#include "nodes/metrics/loop_probe.h"
#include "nodes/roles/roles.h"

namespace baton {

// Whether `value`, given as `flag`, is the HOST:PORT of another node.
Status check_peer_address(std::string_view flag, const std::string& value);

// Refuses an address that other hosts can reach. `lack` names the settings that would make it safe.
Status check_loopback(std::string_view flag, const std::string& address, std::string_view lack);

class Host {
 public:
  // Reserves the port, serves the metrics, and touches no file but to read certificates and users. `name` is
  // as in "datanode 2". Beyond loopback it needs mutual TLS or --insecure.
  static Result<std::unique_ptr<Host>> start(
      std::string name, const HostSettings& settings,
      int max_request_threads = GrpcRuntime::Options().max_request_threads);
  // The same for a port that users connect to, and no node. The caller has checked who can reach it.
  static Result<std::unique_ptr<Host>> start_for_users(std::string name, const HostSettings& settings,
                                                       int max_request_threads,
                                                       const std::optional<security::Tls>& users_tls);

  const std::string& name() const { return name_; }
  GrpcRuntime& runtime() { return *runtime_; }
  Loop& loop() { return runtime_->loop(); }
  Transport& transport() { return runtime_->transport(); }

  const std::shared_ptr<metrics::Registry>& metrics() { return metrics_; }
  bool has_metrics_port() const { return metrics_port_ != nullptr; }
  // For the `open` of run(). Each scrape takes a snapshot, until just before the parts are destroyed.
  void measure(metrics::Snapshot snapshot) { probe_.set(std::move(snapshot)); }

  // Opens the port. The loop may call it.
  Status serve(const std::vector<grpc::Service*>& services = {});
  // A callback for the loop, which ends wait() with its error.
  std::function<void(const Error&)> on_fatal();
  // Returns once a stop has been requested.
  Status wait();

  // Serves until then with a `Parts` that `open` fills. It is filled and destroyed on the loop. The port
  // opens in the same task, so it is open before the node tells anyone its address. `closing` runs on
  // the main thread after the request to stop, while the parts still serve.
  template <class Parts, class Open>
  Status run(const Open& open, const std::function<void(Parts&)>& closing = {}) {
    auto parts = std::make_unique<Parts>();
    const auto close = [&] {
      measure(nullptr);
      parts.reset();
    };
    Status status;
    runtime_->call([&] {
      status = open(*parts).and_then([this] { return serve(); });
      if (!status) close();
    });
    if (status) status = wait();
    if (status && closing) closing(*parts);
    runtime_->call(close);
    return status;
  }

 private:
  static Result<std::unique_ptr<Host>> launch(std::string name, const HostSettings& settings,
                                              GrpcRuntime::Options options);

  Host(std::string name, std::unique_ptr<GrpcRuntime> runtime);
  Status serve_metrics(const HostSettings& settings, const std::optional<security::Tls>& tls);

  std::string name_;
  Status health_;  // The loop's.
  std::unique_ptr<GrpcRuntime> runtime_;
  metrics::LoopProbe probe_;
  const std::shared_ptr<metrics::Registry> metrics_ = std::make_shared<metrics::Registry>();
  std::unique_ptr<frontend::MetricsPort> metrics_port_;  // Last, since its threads use the others.
};

// Moves what `opened` holds into `part`.
template <class Part, class Opened>
Status keep(Part& part, Result<Opened> opened) {
  BATON_TRY(opened);
  part = std::move(*opened);
  return {};
}

}  // namespace baton
