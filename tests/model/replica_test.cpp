// Replicas around one log, against a model that derives who leads from the log alone.
#include <fmt/ranges.h>

#include <set>

#include "core/replica/table.h"
#include "tests/model/interleavings.h"

namespace baton::model {
namespace {

namespace replica = core::replica;
using Int = std::int64_t;

constexpr int kReplicas = 2;

struct ReplicaAction {
  enum Kind { kReplay, kLand, kCommit, kRead, kPromote, kFreeze, kRepeat };
  static constexpr std::array kNames{"replay", "land", "commit", "read", "promote", "freeze", "repeat"};

  Kind kind;
  int replica;
  int age;  // Of the append that lands: 0 is the newest. Of the entry that is repeated, likewise.

  static ReplicaAction any() {
    const auto kinds = rc::gen::weightedElement<Kind>(
        {{9, kReplay}, {4, kLand}, {5, kCommit}, {2, kRead}, {1, kPromote}, {1, kFreeze}, {1, kRepeat}});
    return {*kinds, pick(1, kReplicas), pick(0, 2) * pick(0, 1)};
  }
  int other() const { return replica % kReplicas + 1; }
  std::string text() const { return fmt::format("do {} replica={} age={}", kNames.at(kind), replica, age); }
};

// A write if it has a value, or else a ChangeConfig.
struct Entry {
  Int value = 0, after = 0, epoch = 0, writer = 0;
};

// What lies outside the replicas, and what can be seen of them.
struct Outside {
  std::vector<Entry> sent;
  std::vector<Entry> log;
  Int epochs = 0;
  Int values = 0;
  std::array<std::vector<Int>, kReplicas + 1> engines;
  std::array<Int, kReplicas + 1> waiting{};  // The value whose writer waits for an answer.
  std::vector<Int> acknowledged;
  std::vector<int> reads;  // Who served each.

  Int last() const { return std::ssize(log); }
  void write(int replica, Int after) {
    sent.push_back({.value = waiting[replica] = ++values, .after = after});
  }
  void land(int age) {
    if (age >= std::ssize(sent)) return;
    const Entry& entry = sent.rbegin()[age];
    if (entry.value == 0 || entry.after == last()) log.push_back(entry);
  }
  std::string view(const std::vector<int>& leaders) const {
    const Entry newest = sent.empty() ? Entry{} : sent.back();
    return fmt::format("leaders={} engines={} acknowledged={} reads={} sent={} newest={}", leaders, engines,
                       acknowledged, reads, sent.size(),
                       std::array{newest.value, newest.after, newest.epoch, newest.writer});
  }
};

class Model {
 public:
  using Action = ReplicaAction;

  void act(const Action& action) {
    const int id = action.replica;
    Replica& self = replicas_[id];
    if (action.kind == Action::kLand) out_.land(action.age);
    if (action.kind == Action::kReplay && self.applied < out_.last()) replay(id);
    if (action.kind == Action::kPromote) out_.sent.push_back({.epoch = ++out_.epochs, .writer = id});
    if (action.kind == Action::kFreeze) {
      const Entry handover{.epoch = ++out_.epochs, .writer = action.other()};
      if (!leads(id)) out_.sent.push_back(handover);
      if (leads(id) && !self.handover) self.handover = handover;
    }
    if (self.has_handed_over) return;
    if (action.kind == Action::kRead && self.applied == out_.last()) out_.reads.push_back(id);
    if (action.kind != Action::kCommit || !leads(id) || self.is_appending) return;
    if (self.handover) {
      out_.sent.push_back(*self.handover);
      self.has_handed_over = true;
    } else {
      out_.write(id, self.applied);
      self.is_appending = true;
    }
  }

  std::string view() const {
    std::vector<int> leaders;
    for (int id = 1; id <= kReplicas; ++id) {
      if (leads(id)) leaders.push_back(id);
    }
    return out_.view(leaders);
  }

 private:
  struct Replica {
    Int applied = 0;
    bool is_appending = false;
    std::optional<Entry> handover;
    bool has_handed_over = false;
  };

  Entry highest(int id) const {
    Entry found;
    for (Int i = 0; i < replicas_[id].applied; ++i) {
      if (out_.log[i].epoch > found.epoch) found = out_.log[i];
    }
    return found;
  }
  bool leads(int id) const { return highest(id).writer == id; }

  void replay(int id) {
    Replica& self = replicas_[id];
    const Entry entry = out_.log[self.applied];
    if (entry.epoch > highest(id).epoch) self = {.applied = self.applied};
    if (entry.value != 0) out_.engines[id].push_back(entry.value);
    if (entry.value != 0 && leads(id)) out_.acknowledged.push_back(entry.value);
    ++self.applied;
    self.is_appending = false;
  }

  Outside out_;
  std::array<Replica, kReplicas + 1> replicas_;
};

class Real {
  using Action = ReplicaAction;

 public:
  explicit Real(const spec::Variant& variant) : edit_(variant.edit(spec::TableId::kReplica)) {
    for (int id = 1; id <= kReplicas; ++id) {
      machines_[id].context.self = {id};
      step(id, replica::Restored<Int>{});
    }
  }

  void act(const Action& action) {
    const int id = action.replica;
    const Int applied = machines_[id].context.applied.value;
    switch (action.kind) {
      case Action::kLand:
        return out_.land(action.age);
      case Action::kReplay:
        return offer(id, applied + 1);
      case Action::kRepeat:
        return offer(id, applied - action.age);
      case Action::kCommit:
        return step(id, replica::Commit<Int>{{1}});
      case Action::kRead:
        return step(id, replica::Barrier<Int>{{out_.last()}});
      case Action::kPromote:
        return step(id, replica::Upgrade<Int>{{++out_.epochs}, {}});
      case Action::kFreeze:
        step(id, replica::Downgrade<Int>{{++out_.epochs}, {action.other()}});
        return step(id, replica::SuccessorAt<Int>{{out_.epochs}, {applied}});
    }
  }

  std::string view() const {
    std::vector<int> leaders;
    for (int id = 1; id <= kReplicas; ++id) {
      if (machines_[id].in<replica::Leader, replica::Freezing, replica::HandingOver>()) leaders.push_back(id);
    }
    return out_.view(leaders);
  }

  // Whether two replicas have each had a write acknowledged.
  bool has_changed_writer() const { return writers_.size() > 1; }

 private:
  void offer(int id, Int position) {
    if (position < 1 || position > out_.last()) return;
    const Entry& entry = out_.log[position - 1];
    if (entry.value != 0) return step(id, replica::DataEntry<Int>{{position}});
    step(id, replica::ConfigEntry<Int>{{position}, {entry.epoch}, {entry.writer}});
  }

  void step(int id, const core::EventOf<replica::Table>& event) {
    for (const auto& effect : core::step(machines_[id], event, edit_).effects) {
      std::visit([&](const auto& each) { carry_out(id, each); }, effect);
    }
  }
  static void carry_out(int, const auto&) {}
  void carry_out(int id, const replica::AppendData<Int>& e) { out_.write(id, e.after.value); }
  void carry_out(int, const replica::AppendConfig<Int>& e) {
    out_.sent.push_back({.epoch = e.epoch.value, .writer = e.writer.value});
  }
  void carry_out(int id, const replica::Apply<Int>& e) {
    out_.engines[id].push_back(out_.log.at(e.id.value - 1).value);
  }
  void carry_out(int id, const replica::ServeRead<Int>&) { out_.reads.push_back(id); }
  void carry_out(int id, const replica::Acknowledge<Int>&) {
    out_.acknowledged.push_back(out_.waiting[id]);
    writers_.insert(id);
  }

  const spec::Edit& edit_;
  Outside out_;
  std::array<core::Machine<replica::Table>, kReplicas + 1> machines_;
  std::set<int> writers_;
};

TEST(ReplicaModel, AgreesWithTheTableInAnyInterleaving) {
  int changes_of_writer = 0;
  EXPECT_TRUE((agree<Model, Real>(
      1000, {}, [&](const Real& real) { changes_of_writer += real.has_changed_writer(); })));
  EXPECT_GT(changes_of_writer, 0);
}

TEST(ReplicaModel, CatchesASecondAppendInFlightAndShrinksIt) {
  const auto result = agree<Model, Real>(1000, without(spec::Part::kGuard, "Not<Appending>@Leader+Commit"));
  ASSERT_FALSE(result);
  // Promote, land, replay, commit, commit.
  EXPECT_EQ(actions_in(result), 5) << result.message();
}

TEST(ReplicaModel, CatchesAStaleReadAndARepeatedWrite) {
  EXPECT_FALSE((agree<Model, Real>(1000, without(spec::Part::kGuard, "ReachedBarrier"))));
  EXPECT_FALSE((agree<Model, Real>(1000, without(spec::Part::kGuard, "IsNext@DataEntry"))));
}

}  // namespace
}  // namespace baton::model
