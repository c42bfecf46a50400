// A real frontend on free loopback ports, over a cluster of the test's choice.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "nodes/frontend/frontend.h"

namespace grpc {
class Server;
}

namespace baton::testing {

class Served {
 public:
  // Ignores the address in `options`.
  explicit Served(Cluster& cluster, FrontendOptions options = {});
  ~Served();

  Frontend& frontend() { return *frontend_; }
  const std::string& http_address() const { return frontend_->http_address(); }
  const std::string& grpc_address() const { return grpc_address_; }

 private:
  std::unique_ptr<Frontend> frontend_;
  std::unique_ptr<grpc::Server> server_;
  std::string grpc_address_;
};

std::string gzip(std::string_view text);

}  // namespace baton::testing
