// What users connect to: HTTP and MySQL servers, and the gRPC `Frontend` service for the caller to register.
//
// To stop: call stop(), shut the gRPC server down, then destroy this, and the Cluster last. Requests that
// wait inside the Cluster delay those steps until it answers them, so make it fail its calls first.
// Thread-safe.
#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "nodes/base/error.h"
#include "nodes/base/limits.h"
#include "nodes/security/tls.h"

namespace grpc {
class Service;
}

namespace baton {

class Cluster;
class Dispatcher;
namespace metrics {
class Registry;
}

struct FrontendOptions {
  std::string http_address = "127.0.0.1:4000";           // HOST:PORT. Port 0 picks a free one.
  std::string mysql_address;                             // The same. If empty, it serves no MySQL protocol.
  std::size_t max_connections = 1024;                    // Each of HTTP, MySQL, and gRPC calls in progress.
  std::size_t max_result_bytes = 64 * limits::kMiB;      // One HTTP answer. gRPC streams, with no limit.
  std::size_t max_buffered_bytes = 512 * limits::kMiB;   // All requests and answers in progress.
  std::chrono::milliseconds idle_timeout{60'000};        // How long an HTTP peer may stay silent.
  std::chrono::milliseconds statement_timeout{300'000};  // Zero means none.
  std::size_t max_query_bytes = 1024 * limits::kMiB;  // For the sorts, groups and joins of the whole process.
  std::size_t max_subscriptions = 1024;               // They do not count as calls in progress.

  std::string users_file;  // With none, everybody is an admin.
  std::chrono::milliseconds users_reread_interval{1000};
  std::optional<security::Tls> tls;  // For HTTP and MySQL. The owner of the gRPC server gives it its own.
  std::string http_hosts;            // More names of this host, with commas between. See browser_guard.h.

  std::shared_ptr<metrics::Registry> metrics;  // It adds its own, and serves them all. May be null.
  std::chrono::milliseconds mysql_idle_timeout = std::chrono::hours(8);  // Between a connection's commands.
};

class Frontend {
 public:
  // Serves by the time it returns. Fails if an address is malformed or in use, or the users file is bad.
  static Result<std::unique_ptr<Frontend>> start(Cluster& cluster, const FrontendOptions& options);
  ~Frontend();

  // HOST:PORT, with the real port.
  const std::string& http_address() const;
  // The same, or empty if it serves no MySQL protocol.
  std::string mysql_address() const;
  // A service of gRPC's synchronous API, which this object owns.
  grpc::Service* grpc_service();
  // The same for the `Rows` service. Call it once at most.
  grpc::Service* rows_service(Dispatcher& dispatcher);

  // Closes its ports and their connections, cancels running statements, and waits for their threads.
  void stop();

 private:
  struct Parts;
  explicit Frontend(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace baton
