// Subscriptions, conditional batches and locks together, through moves, rollbacks and failovers.
#include "tests/cluster/crowd.h"

#include <csignal>
#include <iostream>
#include <span>

namespace baton::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::AssertionFailure;
using ::testing::AssertionResult;
using ::testing::ElementsAre;
using Commits = std::span<const Crowd::Commit>;

bool reached(const pb::Procedure& procedure, const std::string& step) {
  return std::ranges::count(procedure.steps(), step, &pb::Procedure::Step::name) > 0;
}

std::size_t changes_in(Commits commits) {
  std::size_t count = 0;
  for (const Crowd::Commit& commit : commits) count += commit.changes.size();
  return count;
}

// Whether `seen` is the region's commits, each whole and once, with none before one that had been
// acknowledged when it was sent, and no token after a higher one.
AssertionResult is_exactly(std::span<const SeenChange> seen, Commits commits, int region) {
  std::map<SeenChange, const Crowd::Commit*> unseen;
  for (const Crowd::Commit& commit : commits) {
    if (commit.region == region && !unseen.emplace(commit.changes.front(), &commit).second)
      return AssertionFailure() << commit.changes.front() << " was acknowledged twice";
  }
  std::int64_t last_invoked = 0;
  std::int64_t token = 0;
  while (!seen.empty()) {
    const auto found = unseen.extract(seen.front());
    if (!found) return AssertionFailure() << seen.front() << " is a repeat, or never committed";
    const Crowd::Commit& commit = *found.mapped();
    if (!std::ranges::equal(commit.changes, seen.first(std::min(seen.size(), commit.changes.size()))))
      return AssertionFailure() << "the batch of " << seen.front() << " is torn";
    if (commit.completed < last_invoked) return AssertionFailure() << seen.front() << " is out of order";
    if (commit.token != 0 && commit.token < token)
      return AssertionFailure() << seen.front() << " has a stale token";
    last_invoked = std::max(last_invoked, commit.invoked);
    token = std::max(token, commit.token);
    seen = seen.subspan(commit.changes.size());
  }
  if (!unseen.empty()) return AssertionFailure() << unseen.begin()->first << " is missing";
  return ::testing::AssertionSuccess();
}

// Whether tokens rise, and no write committed that was sent after a higher token than its own had been
// granted.
AssertionResult is_fenced(const Crowd::Record& record) {
  for (const Crowd::Grant& grant : record.grants) {
    for (const Crowd::Grant& other : record.grants) {
      if (&other != &grant &&
          (other.token == grant.token || (other.invoked > grant.completed && other.token < grant.token)))
        return AssertionFailure() << "token " << other.token << " was granted after " << grant.token;
    }
    for (const Crowd::Commit& commit : record.commits) {
      if (commit.token != 0 && commit.token < grant.token && commit.invoked > grant.completed)
        return AssertionFailure() << "token " << commit.token << " wrote after " << grant.token
                                  << " was granted";
    }
  }
  return ::testing::AssertionSuccess();
}

class Crowded : public ::testing::Test {
 protected:
  std::int64_t leader(std::int64_t region) { return must(admin_.await_leader(region)); }

  // The first region keeps its old leaders, so that moves and failovers go to followers too.
  pb::Procedure start_move(std::int64_t region, std::chrono::microseconds step_delay = {},
                           std::chrono::microseconds timeout = {}) {
    Result<pb::Procedure> started;
    // The metasrv may be opening a standby just then.
    must(await("a move to start", [&] {
      pb::Migrate request;
      request.set_region(region);
      request.set_from_node(leader(region));
      request.set_to_node(next_node(request.from_node()));
      request.set_keep_old_leader(region == regions_.front());
      request.set_step_delay_us(step_delay.count());
      request.set_timeout_us(timeout.count());
      started = admin_.client().start_migration(request);
      return started.map([](const auto&) { return true; });
    }));
    return *started;
  }

  void move(std::int64_t region) {
    const pb::Procedure ended = must(admin_.await_procedure(start_move(region).id()));
    ASSERT_EQ(ended.status(), pb::Procedure::DONE) << ended.DebugString();
  }

  // Times a move out in `step`. A crowded machine can miss that, so it tries again with longer steps.
  void roll_back(std::int64_t region, const std::string& step) {
    for (auto delay = 30'000us; delay < 2s; delay *= 2) {
      const bool opens =
          std::ranges::count(must(admin_.followers_of(region)), next_node(leader(region))) == 0;
      const int steps_before = 2 + (opens ? 1 : 0) + (step == "UpgradeCandidate" ? 1 : 0);
      const auto ended =
          must(admin_.await_procedure(start_move(region, delay, steps_before * delay + delay * 3 / 4).id()));
      if (reached(ended, step) && reached(ended, "RestoreLeader")) return;
    }
    FAIL() << "no move timed out in " << step;
  }

  void fail_over(std::int64_t region, int signal) {
    const std::int64_t victim = leader(region);
    signal == SIGKILL ? cluster_.kill("datanode", victim) : cluster_.signal("datanode", victim, signal);
    must(admin_.await_leader(region, victim));
    crowd_.flow();
    signal == SIGKILL ? cluster_.restart("datanode", victim) : cluster_.signal("datanode", victim, SIGCONT);
    must(admin_.await_datanodes(3));
  }

  void shake() {
    for (int i = 0; i < 100 && !HasFailure(); ++i) {
      const std::int64_t region = regions_.at(i % Crowd::kRegions);
      move(region);
      crowd_.flow();
      if (i % 7 == 0)
        must(admin_.query(fmt::format("ADMIN {}_region({})", i % 2 == 0 ? "compact" : "flush", region)));
      if (i % 10 == 2) roll_back(region, i % 40 == 2 ? "DowngradeLeader" : "UpgradeCandidate");
      if (i % 10 == 7) fail_over(region, i % 50 == 27 ? SIGSTOP : SIGKILL);
    }
  }

  std::int64_t procedures(std::string_view where) {
    return must(admin_.integers(
                    fmt::format("SELECT count(*) FROM information_schema.procedure_info WHERE {}", where)))
        .at(0);
  }

  Listener::ByRegion expect_exactly(const char* name, Listener& listener, Commits commits) {
    Listener::ByRegion seen = listener.await_changes(changes_in(commits));
    for (int region = 0; region < Crowd::kRegions; ++region)
      EXPECT_TRUE(is_exactly(seen[regions_.at(region)], commits, region)) << name << ", region " << region;
    return seen;
  }

  void expect_rows_of(const Listener::ByRegion& seen) {
    std::map<std::int64_t, std::int64_t> replayed;
    for (const auto& [region, changes] : seen) {
      for (const SeenChange& change : changes)
        change.v ? void(replayed[change.id] = *change.v) : void(replayed.erase(change.id));
    }
    std::map<std::int64_t, std::int64_t> stored;
    for (const auto& row : must(admin_.query("SELECT id, v FROM crowd")))
      stored[integer_of(row.at(0))] = integer_of(row.at(1));
    EXPECT_EQ(stored, replayed);
  }

  // The log is kept, so that a subscriber from the start gets changes and never a snapshot.
  RealCluster cluster_{
      "[datanode]\nflush_entries = 500\nlog_retention = \"10m\"\ndelete_delay = \"200ms\"\n"};
  Admin& admin_ = cluster_.admin();
  Crowd crowd_{cluster_.address()};
  const std::vector<std::int64_t> regions_ = must(admin_.regions_of(Crowd::kTable));
};

TEST_F(Crowded, HundredMovesWithRollbacksAndTenFailoversBreakNoPromise) {
  const std::size_t earlier = crowd_.record().commits.size();
  Listener from_now(cluster_.address(), Crowd::kTable, "now");
  Listener from_start(cluster_.address(), Crowd::kTable, "start");
  Listener resuming(cluster_.address(), Crowd::kTable, "start", 37);
  crowd_.start();
  shake();
  crowd_.finish();
  ASSERT_FALSE(HasFailure());
  EXPECT_GE(procedures("procedure_type = 'Migration' AND status = 'Done'"), 100);
  EXPECT_GE(procedures("procedure_type = 'Migration' AND step = 'RestoreLeader'"), 10);
  EXPECT_GE(procedures("procedure_type = 'Failover' AND status = 'Done'"), 10);

  const Crowd::Record& record = crowd_.record();
  Listener latecomer(cluster_.address(), Crowd::kTable, "start");
  auto all = expect_exactly("from start", from_start, record.commits);
  EXPECT_EQ(expect_exactly("resuming", resuming, record.commits), all);
  EXPECT_EQ(expect_exactly("latecomer", latecomer, record.commits), all);
  expect_rows_of(all);
  for (auto& [region, changes] : all) changes.erase(changes.begin());
  EXPECT_EQ(expect_exactly("from now", from_now, Commits(record.commits).subspan(earlier)), all);
  EXPECT_GE(resuming.subscriptions(), 10);

  EXPECT_THAT(must(admin_.integers(fmt::format("SELECT v FROM crowd WHERE id = {}", Crowd::kCounterId))),
              ElementsAre(record.increments));
  EXPECT_GT(record.lost_races, 0);

  const auto fenced =
      std::ranges::count_if(record.commits, [](const auto& commit) { return commit.token != 0; });
  EXPECT_TRUE(is_fenced(record));
  EXPECT_GT(fenced, 0);
  EXPECT_GE(record.stale_writes, 3);

  const history::Verdict verdict = history::check(record.history);
  EXPECT_EQ(verdict.kind, history::Verdict::Kind::kLinearizable)
      << history::describe(record.history, verdict);
  std::cout << fmt::format(
      "{} changes, {} increments, {} lost races, {} tokens, {} writes under them, {} stale writes, "
      "{} resumptions, {} operations in the history\n",
      changes_in(record.commits), record.increments, record.lost_races, record.grants.size(), fenced,
      record.stale_writes, resuming.subscriptions(), record.history.size());
}

}  // namespace
}  // namespace baton::testing
