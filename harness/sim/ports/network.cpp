#include "harness/sim/ports/network.h"

#include <algorithm>
#include <array>

namespace baton::sim {

// Side 0 connected to side 1.
struct Connection : std::enable_shared_from_this<Connection> {
  struct Packet {
    enum class Kind { kOpen, kData, kClose } kind;
    std::string bytes;
    Duration due{};
  };
  struct Side {
    Endpoint* endpoint = nullptr;
    std::deque<Packet> incoming;
    std::deque<Packet> unread;                   // They came while the process was busy.
    std::int64_t messages = 0;                   // That have been sent to it.
    std::shared_ptr<Stream::Handlers> handlers;  // While the side's stream lives and has not closed.
  };

  explicit Connection(Network& in) : network(in), world(in.world_) {}

  Host host(int side) const { return sides.at(side).endpoint->process().host(); }
  void send(int to, std::string message);
  void send_large(int to, std::string message);
  void enqueue(int to, Packet packet);
  void deliver(int to);
  void read_next(int to);
  void receive(int to, Packet packet);
  void sever();

  Network& network;
  World& world;
  std::array<Side, 2> sides;
  bool severed = false;
};

namespace {

using Kind = Connection::Packet::Kind;

constexpr std::int64_t kLargeMessageSpeed = 100 << 20;
constexpr std::size_t kHashedBytes = 512;

class SimStream final : public Stream {
 public:
  SimStream(std::shared_ptr<Connection> connection, int side)
      : connection_(std::move(connection)), side_(side) {}
  ~SimStream() override {
    connection_->sides.at(side_).handlers.reset();
    connection_->sever();
  }

  void start(Handlers handlers) override {
    connection_->sides.at(side_).handlers = std::make_shared<Handlers>(std::move(handlers));
  }
  void send(std::string message) override { connection_->send(1 - side_, std::move(message)); }
  void send_large(std::string head, std::shared_ptr<const std::string> body) override {
    connection_->send_large(1 - side_, std::move(head.append(*body)));
  }
  std::size_t backlog_bytes() const override { return 0; }

 private:
  std::shared_ptr<Connection> connection_;
  int side_;
};

}  // namespace

void Connection::send(int to, std::string message) {
  if (severed) return;
  ++sides.at(to).messages;
  if (world.random.chance(world.conditions.loss)) {
    world.reach("a lost message broke its stream");
    return sever();
  }
  // The log's client counts on its stream to deliver each pushed entry once.
  if (host(1) != kLogHost && world.random.chance(world.conditions.duplicates)) {
    world.reach("a message arrived twice");
    enqueue(to, {Kind::kData, message});
  }
  enqueue(to, {Kind::kData, std::move(message)});
}

void Connection::send_large(int to, std::string message) {
  const Duration delay = world.ahead(host(1 - to)) + time_for(std::ssize(message), kLargeMessageSpeed) +
                         world.random.up_to(Duration(world.conditions.latency * 4));
  auto sent = [self = shared_from_this(), to, before = sides.at(to).messages,
               message = std::move(message)]() mutable {
    if (self->sides.at(to).messages != before) self->world.reach("a large message was overtaken");
    self->send(to, std::move(message));
  };
  world.scheduler.after(delay, std::move(sent));
}

void Connection::enqueue(int to, Packet packet) {
  auto& incoming = sides.at(to).incoming;
  const Duration now = world.scheduler.now();
  packet.due = now + world.delay(host(1 - to), host(to), world.conditions.latency);
  if (!incoming.empty()) packet.due = std::max(packet.due, incoming.back().due);
  world.scheduler.after(packet.due - now, [self = shared_from_this(), to] { self->deliver(to); });
  incoming.push_back(std::move(packet));
}

void Connection::deliver(int to) {
  Side& side = sides.at(to);
  if (side.incoming.empty() || side.incoming.front().due > world.scheduler.now()) return;
  if (const Link& link = world.link(host(1 - to), host(to)); link.cut || (link.muted && to == 1)) {
    network.held_.emplace_back(shared_from_this(), to);
    return;
  }
  Packet packet = std::move(side.incoming.front());
  side.incoming.pop_front();
  Process& process = side.endpoint->process();
  if (!process.alive()) return sever();
  if (process.busy() || !side.unread.empty()) {
    side.unread.push_back(std::move(packet));
    if (side.unread.size() == 1) read_next(to);
    return;
  }
  process.arrive([self = shared_from_this(), to, packet = std::move(packet)]() mutable {
    self->receive(to, std::move(packet));
  });
}

// A stream has one read out at a time, so a busy process's streams take turns.
void Connection::read_next(int to) {
  sides.at(to).endpoint->process().arrive_after({}, [self = shared_from_this(), to] {
    std::deque<Packet>& unread = self->sides.at(to).unread;
    Packet packet = std::move(unread.front());
    unread.pop_front();
    if (!unread.empty()) self->read_next(to);
    self->receive(to, std::move(packet));
  });
}

void Connection::receive(int to, Packet packet) {
  Side& side = sides.at(to);
  if (packet.kind == Kind::kOpen) {
    auto stream = std::make_unique<SimStream>(shared_from_this(), to);
    if (const auto acceptor = side.endpoint->acceptor()) acceptor(std::move(stream));
    return;
  }
  const auto handlers = side.handlers;
  if (!handlers) return;
  if (packet.kind == Kind::kClose) {
    side.handlers.reset();
    return handlers->on_close({Code::kUnavailable, "the stream broke"});
  }
  if (severed && !sides.at(1 - to).handlers) world.reach("a message arrived after its sender had given up");
  world.mix(std::hash<std::string_view>{}(std::string_view(packet.bytes).substr(0, kHashedBytes)) +
            packet.bytes.size() + world.scheduler.now().count());
  handlers->on_message(std::move(packet.bytes));
}

void Connection::sever() {
  if (std::exchange(severed, true)) return;
  for (const int to : {0, 1}) {
    auto& incoming = sides.at(to).incoming;
    incoming.resize(world.random.index(incoming.size() + 1));
    enqueue(to, {Kind::kClose});
  }
}

void Network::release_held() {
  for (auto& [connection, to] : std::exchange(held_, {})) {
    world_.scheduler.after(world_.random.up_to(Duration(world_.conditions.latency * 4)),
                           [connection = std::move(connection), to = to] { connection->deliver(to); });
  }
}

void Network::break_streams(Host one, Host other) {
  for (const auto& each : connections_) {
    const auto connection = each.lock();
    if (connection && std::minmax({connection->host(0), connection->host(1)}) == std::minmax({one, other})) {
      connection->sever();
    }
  }
}

Endpoint* Network::resolve(const std::string& address) {
  std::erase_if(listening_, [](const Endpoint* each) { return !each->process().alive(); });
  const auto found = std::ranges::find(listening_, address, &Endpoint::address);
  return found != listening_.end() ? *found : nullptr;
}

Endpoint::Endpoint(Network& network, Process& process, std::string address)
    : network_(network), process_(process), address_(std::move(address)) {
  network.listening_.push_back(this);
}

std::unique_ptr<Stream> Endpoint::connect(const std::string& address) {
  const auto connection = std::make_shared<Connection>(network_);
  Endpoint* peer = network_.resolve(address);
  connection->sides[0].endpoint = this;
  connection->sides[1].endpoint = peer != nullptr ? peer : this;
  if (peer == nullptr) {
    connection->severed = true;
    connection->enqueue(0, {Kind::kClose});
  } else {
    std::erase_if(network_.connections_, [](const auto& each) { return each.expired(); });
    network_.connections_.push_back(connection);
    connection->enqueue(1, {Kind::kOpen});
  }
  return std::make_unique<SimStream>(connection, 0);
}

}  // namespace baton::sim
