// A procedure among answers, timeouts, late replies and crashes, against a model of the stored route.
#include <set>

#include "core/procedure/table.h"
#include "tests/model/interleavings.h"

namespace baton::model {
namespace {

using namespace core::procedure;
using Int = std::int64_t;

struct ProcedureAction {
  enum Kind { kStore, kAnswer, kMigrate, kFailover, kTimeOut, kLoseLeader, kLateReplies, kCrash };
  static constexpr std::array kNames{"store",    "answer",      "migrate",      "failover",
                                     "time-out", "lose-leader", "late-replies", "crash"};

  Kind kind;
  int node;
  bool flag;  // Whether the old leader is to be closed, or a follower is found.

  static ProcedureAction any() {
    const auto kinds = rc::gen::weightedElement<Kind>({{14, kStore},
                                                       {12, kAnswer},
                                                       {4, kMigrate},
                                                       {1, kFailover},
                                                       {1, kTimeOut},
                                                       {1, kLoseLeader},
                                                       {2, kLateReplies},
                                                       {1, kCrash}});
    return {*kinds, pick(1, 3), pick(0, 1) == 1};
  }
  std::string text() const { return fmt::format("do {} node={} flag={}", kNames.at(kind), node, flag); }
};

// Replica N is on node N. At first replica 1 leads in epoch 1.
struct Route {
  Int step = Idle::kStored;
  Int epoch = 1;
  Int leader = 1;
  Int candidate = 0;
  bool is_active = true;
  bool has_failed = false;
  bool closes = false;

  std::string text() const {
    return fmt::format("step={} epoch={} leader={} candidate={} active={}", step, epoch, leader, candidate,
                       is_active);
  }
};

std::string view_of(const Route& stored, const std::optional<Route>& writing) {
  return fmt::format("stored: {}; writing: {}", stored.text(), writing ? writing->text() : "nothing");
}

class Model {
 public:
  using Action = ProcedureAction;

  void act(const Action& action) {
    if (action.kind == Action::kStore) stored_ = writing_.value_or(stored_);
    if (action.kind == Action::kStore || action.kind == Action::kCrash) return writing_.reset();
    if (writing_) return;
    if (const Route next = after(stored_, action); next.step != stored_.step) writing_ = next;
  }
  std::string view() const { return view_of(stored_, writing_); }

 private:
  static Route after(Route r, const Action& action) {
    const auto at = [&]<class... States>(States...) { return ((r.step == States::kStored) || ...); };
    const bool fails_over = action.kind == Action::kFailover;
    if (at(Idle{}) && (fails_over || (action.kind == Action::kMigrate && action.node != r.leader))) {
      return {SelectCandidate::kStored, r.epoch, r.leader, action.node, !fails_over, fails_over,
              fails_over || action.flag};
    }
    if (action.kind == Action::kAnswer) return answered(r, action.flag);
    if (action.kind == Action::kTimeOut && at(OpenCandidate{}, CloseOldLeader{})) {
      return {Idle::kStored, r.epoch, r.leader, r.candidate};
    }
    const bool loses_leader = action.kind == Action::kLoseLeader;
    if ((action.kind == Action::kTimeOut || (loses_leader && r.candidate == r.leader)) &&
        at(DowngradeLeader{}, AwaitLeaseExpiry{}, UpgradeCandidate{})) {
      return {RestoreLeader::kStored, r.epoch + 1, r.leader, r.candidate};
    }
    if (loses_leader && at(DowngradeLeader{})) {
      return {AwaitLeaseExpiry::kStored, r.epoch, r.leader, r.candidate, false, true, true};
    }
    if (loses_leader && at(RestoreLeader{})) r.step = Idle::kStored;
    return r;
  }

  static Route answered(Route r, bool has_follower) {
    if (r.step == SelectCandidate::kStored && !has_follower) {
      r.step = OpenCandidate::kStored;
    } else if (r.step == SelectCandidate::kStored || r.step == OpenCandidate::kStored) {
      r.step = r.has_failed ? AwaitLeaseExpiry::kStored : DowngradeLeader::kStored;
      ++r.epoch;
      r.is_active = false;
    } else if (r.step == DowngradeLeader::kStored || r.step == AwaitLeaseExpiry::kStored) {
      r.step = UpgradeCandidate::kStored;
    } else if (r.step == UpgradeCandidate::kStored) {
      r.step = r.closes && r.leader != r.candidate ? CloseOldLeader::kStored : Idle::kStored;
      r.leader = r.candidate;
      r.is_active = true;
    } else {
      r.step = Idle::kStored;
    }
    return r;
  }

  Route stored_;
  std::optional<Route> writing_;
};

class Real {
  using Action = ProcedureAction;

 public:
  explicit Real(const spec::Variant& variant) : edit_(variant.edit(spec::TableId::kProcedure)) { restart(); }

  void act(const Action& action) {
    const Record<Int> r = machine_.context.record;
    has_follower_ = action.flag;
    switch (action.kind) {
      case Action::kStore:
        if (writing_) stored_ = *std::exchange(writing_, std::nullopt);
        return step(Stored<Int>{stored_.version});
      case Action::kAnswer:
        return step(Tick<Int>{});
      case Action::kMigrate:
        return step(Migrate<Int>{r.leader.node, {action.node}, {action.flag}});
      case Action::kFailover:
        return step(Failover<Int>{r.leader.replica, {action.node}});
      case Action::kTimeOut:
        return step(TimedOut<Int>{});
      case Action::kLoseLeader:
        return step(NotFound<Int>{r.leader.replica});
      case Action::kLateReplies:
        step(Stored<Int>{r.version - 1});
        step(Opened<Int>{r.version - 1, {action.node}});
        step(Downgraded<Int>{r.epoch - 1, {}});
        return step(Upgraded<Int>{r.epoch - 1});
      case Action::kCrash:
        return restart();
    }
  }

  std::string view() const {
    return view_of(route_of(stored_), writing_ ? std::optional(route_of(*writing_)) : std::nullopt);
  }
  const std::set<Int>& outcomes() const { return outcomes_; }

 private:
  static Route route_of(const Record<Int>& r) {
    return {r.step.value, r.epoch.value, r.leader.replica.value, r.candidate.node.value,
            r.status.is(RouteStatus::kActive)};
  }

  void restart() {
    machine_ = {};
    writing_.reset();
    step(Loaded<Int>{stored_, {}, {}});
  }

  void step(const core::EventOf<Table>& event) {
    for (const auto& effect : core::step(machine_, event, edit_).effects) {
      std::visit([&](const auto& each) { carry_out(each); }, effect);
    }
  }
  static void carry_out(const auto&) {}
  void carry_out(const Store<Int>& e) { writing_ = e.record; }
  void carry_out(const Finish<Int>& e) { outcomes_.insert(e.outcome.value); }
  void carry_out(const FindFollower<Int>& e) {
    has_follower_ ? step(FollowerFound<Int>{{e.node.value}}) : step(NoFollower<Int>{});
  }
  void carry_out(const SendOpen<Int>& e) { step(Opened<Int>{e.version, {e.node.value}}); }
  void carry_out(const SendDowngrade<Int>& e) { step(Downgraded<Int>{e.epoch, {}}); }
  void carry_out(const SendUpgrade<Int>& e) { step(Upgraded<Int>{e.epoch}); }
  void carry_out(const SendClose<Int>& e) { step(Closed<Int>{e.peer.replica}); }

  const spec::Edit& edit_;
  core::Machine<Table> machine_;
  Record<Int> stored_{.version = {1}, .epoch = {1}, .leader = {{1}, {1}}};
  std::optional<Record<Int>> writing_;
  bool has_follower_ = false;
  std::set<Int> outcomes_;
};

TEST(ProcedureModel, AgreesWithTheTableInAnyInterleaving) {
  std::set<Int> outcomes;
  EXPECT_TRUE((agree<Model, Real>(
      1000, {}, [&](const Real& real) { outcomes.insert(real.outcomes().begin(), real.outcomes().end()); })));
  EXPECT_EQ(outcomes.size(), 3) << "done, aborted and rolled back";
}

TEST(ProcedureModel, CatchesARollbackWithNoNewEpochAndShrinksIt) {
  const auto result =
      agree<Model, Real>(1000, without(spec::Part::kAction, "IssueEpoch@UpdateMetadataRollback"));
  ASSERT_FALSE(result);
  // A start, a follower or an opening, and a timeout, with a store after each but the last.
  EXPECT_LE(actions_in(result), 9) << result.message();
  EXPECT_GE(actions_in(result), 5) << result.message();
}

TEST(ProcedureModel, CatchesALateReplyThatIsBelieved) {
  EXPECT_FALSE((agree<Model, Real>(1000, without(spec::Part::kGuard, "IsCurrentEpoch@Upgraded"))));
}

}  // namespace
}  // namespace baton::model
