#include "nodes/datanode/catch_up.h"

#include "nodes/datanode/replica.h"

namespace baton::datanode {
namespace {

constexpr std::int64_t kIndexedBytesPerMicrosecond = 400;
// An engine lets rows gather before it indexes them, on a leader too.
constexpr std::int64_t kUsualBacklogBytes = 16 << 20;
constexpr Duration kBacklogInterval = std::chrono::milliseconds(2);

}  // namespace

CatchUp::CatchUp(Replica& replica)
    : replica_(replica), backlog_timer_(replica.services().loop), round_timer_(replica.services().loop) {}

void CatchUp::pump() {
  const EntryId applied = replica_.context().applied;
  questions_.remove_if([&](const Pending& question) {
    if (applied.value < question.request.ask_progress().through()) return false;
    answer(question);
    return true;
  });
  if (questions_.empty()) round_timer_.stop();
  if (!goal_) return;
  const Goal goal = *goal_;
  const bool is_open = replica_.fire(table::Measured<std::int64_t>{goal.version, goal.last, {lag().count()}});
  // An engine does not say when it has worked its backlog off.
  if (!is_open && goal.last <= applied) backlog_timer_.start(kBacklogInterval, [this] { replica_.pump(); });
}

void CatchUp::measure(Version version) {
  if (goal_ && goal_->version == version) return;
  replica_.services().log.last(
      replica_.region(), replica_.guard([this, version](const Result<EntryId>& last) {
        // The metasrv asks again.
        if (!last || version < replica_.context().wanted_at || (goal_ && goal_->version == version)) return;
        goal_ = {version, *last, replica_.context().applied, replica_.services().loop.now()};
        replica_.replayer().expect(*last);
        replica_.pump();
      }));
}

void CatchUp::restored() {
  if (goal_) goal_->from = replica_.context().applied;
}

Duration CatchUp::lag() const {
  if (!goal_) return {};
  const std::int64_t applied = replica_.context().applied.value;
  const std::int64_t left = std::max<std::int64_t>(goal_->last.value - applied, 0);
  const std::int64_t done = applied - goal_->from.value;
  // The first entry can be of any size.
  const Duration each = done > 0 ? (replica_.services().loop.now() - goal_->since) / done : kLongestRound;
  return Duration(1) + each * left + backlog();
}

// A read would wait this long for the engine.
Duration CatchUp::backlog() const {
  const std::int64_t bytes = replica_.replayer().engine_statistics().unindexed_bytes;
  return Duration(std::max<std::int64_t>(bytes - kUsualBacklogBytes, 0) / kIndexedBytesPerMicrosecond);
}

void CatchUp::ask(Pending question) {
  const EntryId through{question.request.ask_progress().through()};
  if (through <= replica_.context().applied) return answer(question);
  // With an epoch, the leader has handed over already, and clients are waiting.
  question.request.epoch() > 0 ? replica_.replayer().hurry(through) : replica_.replayer().expect(through);
  questions_.push_back(std::move(question));
  if (!round_timer_.running()) round_timer_.start(kLongestRound, [this] { answer_all(); });
  replica_.pump();
}

void CatchUp::answer_all() {
  for (const Pending& question : std::exchange(questions_, {})) answer(question);
}

void CatchUp::answer(const Pending& question) const {
  pb::RegionResponse response;
  response.mutable_progress()->set_applied(replica_.context().applied.value);
  response.mutable_progress()->set_backlog_us(backlog().count());
  question.reply(std::move(response));
}

}  // namespace baton::datanode
