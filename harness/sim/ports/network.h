// Streams between simulated processes. A stream delivers in order, late if its link is slow, and not at all
// while it is cut. When it breaks, some of what was on its way still arrives, and each end finds out alone.
// A large message takes time by its size, and others overtake it meanwhile.
#pragma once

#include <memory>

#include "harness/sim/ports/process.h"
#include "nodes/ports/transport.h"

namespace baton::sim {

class Endpoint;
struct Connection;

class Network {
 public:
  explicit Network(World& world) : world_(world) {}

  // Call it after a cut has been healed.
  void release_held();
  void break_streams(Host one, Host other);

 private:
  friend class Endpoint;
  friend struct Connection;

  Endpoint* resolve(const std::string& address);

  World& world_;
  std::vector<Endpoint*> listening_;
  std::vector<std::weak_ptr<Connection>> connections_;
  // One for each packet that a cut has stopped, with the side that it is for.
  std::vector<std::pair<std::shared_ptr<Connection>, int>> held_;
};

// One process's Transport. It must outlive the scheduler's tasks.
class Endpoint final : public Transport {
 public:
  Endpoint(Network& network, Process& process, std::string address);

  std::unique_ptr<Stream> connect(const std::string& address) override;
  void accept(Acceptor acceptor) override { acceptor_ = std::move(acceptor); }
  const std::string& address() const override { return address_; }

  Process& process() const { return process_; }
  const Acceptor& acceptor() const { return acceptor_; }

 private:
  Network& network_;
  Process& process_;
  std::string address_;
  Acceptor acceptor_;
};

}  // namespace baton::sim
