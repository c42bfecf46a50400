// Transports within one process, whose streams a test can break or silence. Each message arrives in a
// posted task of its own. For use on the network's loop only.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <vector>

#include "nodes/base/lifetime.h"
#include "nodes/ports/loop.h"
#include "nodes/ports/transport.h"

namespace baton::testing {

// Outlives its transports and their streams.
class MemoryNetwork {
 public:
  explicit MemoryNetwork(Loop& loop) : loop_(loop) {}

  // Closes both ends of each stream from or to `address`. Messages on their way are lost.
  void break_streams(const std::string& address);
  // Until resume(), nothing reaches `address`, as if its process were paused. What it sends still arrives.
  void silence(const std::string& address) { silent_.insert(address); }
  void resume(const std::string& address);
  // The present streams from or to `address` deliver nothing ever again, and do not close. New ones work.
  void black_hole_streams(const std::string& address);
  // Bytes sent to `address` that have not reached it.
  std::size_t bytes_waiting_for(const std::string& address) const;

 private:
  friend class MemoryTransport;
  struct End;
  class MemoryStream;

  std::unique_ptr<Stream> connect(const std::string& from, const std::string& to);
  std::vector<std::shared_ptr<End>> ends_at(const std::string& address) const;
  void post_delivery(const std::shared_ptr<End>& end);
  void deliver(const std::shared_ptr<End>& end);
  void close(const std::shared_ptr<End>& end, const char* cause);

  Loop& loop_;
  std::map<std::string, Transport::Acceptor> acceptors_;
  std::set<std::string> silent_;
  std::vector<std::weak_ptr<End>> ends_;
  std::set<std::shared_ptr<End>> unaccepted_;  // Owned here until a stream owns them.
  Lifetime lifetime_;
};

// Destroying it breaks its streams, as the death of its process would.
class MemoryTransport final : public Transport {
 public:
  MemoryTransport(MemoryNetwork& network, std::string address)
      : network_(network), address_(std::move(address)) {}
  ~MemoryTransport() override;

  std::unique_ptr<Stream> connect(const std::string& address) override;
  void accept(Acceptor acceptor) override { network_.acceptors_[address_] = std::move(acceptor); }
  const std::string& address() const override { return address_; }

 private:
  MemoryNetwork& network_;
  std::string address_;
};

}  // namespace baton::testing
