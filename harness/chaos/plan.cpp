#include "harness/chaos/plan.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "harness/sim/ports/random.h"

namespace baton::chaos {
namespace {

using enum FaultKind;

// Of milliseconds.
struct Range {
  std::int64_t low;
  std::int64_t high;
};
constexpr Range kGap{300, 2500};
constexpr Range kBrief{300, 2000};  // For a fault that stops every region.
constexpr Range kUsual{500, 4000};
constexpr Range kLong{3000, 5000};  // Outlasts a failover or an election.
// Without a calm now and then the cluster would be down throughout, and the clients would see nothing.
constexpr Millis kCalm{4000};
constexpr std::size_t kFaultsBetweenCalms = 6;
constexpr Millis kWarmUp{1000};

class Dealer {
 public:
  Dealer(const Topology& topology, std::uint64_t seed) : topology_(topology), random_(seed) {}

  Millis draw(Range range) { return Millis(random_.between(range.low, range.high)); }

  // Each starts at zero.
  std::vector<Fault> deal(bool isolated) {
    add_process_faults();
    if (isolated) {
      add_partitions();
      add(kFullDisk, one(Role::kDatanode), kLong);
    }
    shuffle(deck_);
    if (isolated) insert_full_stores();
    // A leader that is replaced behind its back is what the fence is for, so even a short run has some.
    for (const std::size_t place : {0, 4, 8, 16}) {
      if (!isolated) break;
      add(kPartition, one(Role::kDatanode), kLong, all(Role::kMetasrv) + topology_.log_servers());
      deck_.back().seeks_leaders = true;
      std::swap(deck_.at(place), deck_.back());
    }
    return std::exchange(deck_, {});
  }

 private:
  Group all(Role role) const { return topology_.all(role); }
  Group one(const Group& group) {
    return group.empty() ? Group() : Group{group[random_.index(group.size())]};
  }
  Group one(Role role) { return one(all(role)); }

  template <class T>
  void shuffle(std::vector<T>& items) {
    for (std::size_t left = items.size(); left > 1; --left)
      std::swap(items[left - 1], items[random_.index(left)]);
  }

  // Leaves out a fault whose parties this cluster does not have.
  void add(FaultKind kind, Group nodes, Range length, Group peers = {}) {
    Fault fault{.kind = kind, .nodes = std::move(nodes), .peers = std::move(peers), .end = draw(length)};
    if (!fault.nodes.empty() && !(fault.cuts() && fault.peers.empty())) deck_.push_back(std::move(fault));
  }

  void add_cut(FaultKind kind, Group left, Group right) {
    if (kind == kOneWay && random_.chance(500)) std::swap(left, right);
    add(kind, std::move(left), kUsual, std::move(right));
  }

  void add_process_faults() {
    add(kKill, one(Role::kDatanode), kBrief);
    add(kKill, one(Role::kDatanode), kLong);
    add(kKill, one(Role::kMetasrv), kUsual);
    add(kKill, one(Role::kFrontend), kUsual);
    add(kKill, one(Role::kEtcd), kLong);
    add(kKill, all(Role::kLogService) + all(Role::kPostgres), kBrief);
    add(kRestart, all(Role::kPostgres), kBrief);
    add(kPause, one(Role::kDatanode), kLong);
    add(kPause, one(Role::kMetasrv), kUsual);
    add(kPause, one(all(Role::kEtcd) + all(Role::kLogService)), kBrief);
    add(kPause, one(all(Role::kDatanode) + all(Role::kFrontend)), kUsual);
  }

  void add_partitions() {
    const auto either = [&] { return random_.pick({kPartition, kOneWay}); };
    add_cut(either(), one(Role::kDatanode), all(Role::kMetasrv));
    add_cut(either(), one(Role::kDatanode), topology_.log_servers());
    add_cut(either(), one(Role::kFrontend), all(random_.pick({Role::kMetasrv, Role::kDatanode})));
    add_cut(either(), one(Role::kMetasrv), all(Role::kEtcd));
    if (topology_.objects == ObjectsKind::kS3) add_cut(either(), one(Role::kDatanode), all(Role::kObjects));
    for (const FaultKind kind : {kPartition, kOneWay}) {
      const Group alone = one(topology_.hosts());
      add_cut(kind, alone, topology_.others(alone));
    }
    Group side = topology_.hosts();
    shuffle(side);
    side.resize(random_.between(2, std::ssize(side) / 2));
    std::ranges::sort(side);
    add_cut(either(), side, topology_.others(side));
  }

  // Early in the deck, so that even a short run fills the disk of each store.
  void insert_full_stores() {
    const auto insert = [this](std::ptrdiff_t place, Group disk, Range length) {
      add(kFullDisk, std::move(disk), length);
      std::rotate(deck_.begin() + place, deck_.end() - 1, deck_.end());
    };
    if (topology_.meta_servers() != topology_.log_servers()) insert(2, one(topology_.meta_servers()), kUsual);
    insert(6, one(topology_.log_servers()), kBrief);
    if (topology_.objects == ObjectsKind::kOwnDirectory) insert(10, all(Role::kObjects), kLong);
  }

  const Topology& topology_;
  sim::Random random_;
  std::vector<Fault> deck_;
};

}  // namespace

std::string_view name_of(FaultKind kind) {
  constexpr std::array kNames{"partition", "one-way", "kill", "pause", "full-disk", "restart"};
  return kNames.at(static_cast<std::size_t>(kind));
}

std::vector<Fault> plan_faults(const Topology& topology, std::uint64_t seed, Millis length, bool isolated) {
  Dealer dealer(topology, seed);
  std::vector<Fault> plan;
  std::vector<Millis> busy_until(topology.nodes.size());
  for (Millis now = kWarmUp;;) {
    for (Fault& fault : dealer.deal(isolated)) {
      if (!fault.cuts()) now = std::max(now, busy_until[fault.nodes.front()]);
      if (now + Millis(kBrief.low) > length) return plan;
      fault.start = now;
      fault.end = std::min(now + fault.end, length);
      if (!fault.cuts()) busy_until[fault.nodes.front()] = fault.end + Millis(kGap.low);
      plan.push_back(std::move(fault));
      now += dealer.draw(kGap) + (plan.size() % kFaultsBetweenCalms == 0 ? kCalm : Millis());
    }
  }
}

Cuts cuts_of(std::span<const Fault> faults) {
  Cuts cuts;
  for (const Fault& fault : faults) {
    for (const NodeIndex node : fault.nodes) {
      for (const NodeIndex peer : fault.peers) {
        cuts.emplace(node, peer);
        if (fault.kind == kPartition) cuts.emplace(peer, node);
      }
    }
  }
  return cuts;
}

std::string describe(const Topology& topology, const Fault& fault) {
  const auto side = [&](const Group& group, const Group& opposite) {
    const bool is_rest = group.size() > opposite.size() && group == topology.others(opposite);
    return is_rest ? "the rest" : topology.names(group);
  };
  if (!fault.cuts()) return fmt::format("{} {}", name_of(fault.kind), topology.names(fault.nodes));
  return fmt::format("{} {} {} {}", name_of(fault.kind), side(fault.nodes, fault.peers),
                     fault.kind == kOneWay ? "to" : "from", side(fault.peers, fault.nodes));
}

}  // namespace baton::chaos
