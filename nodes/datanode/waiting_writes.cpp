#include "nodes/datanode/waiting_writes.h"

#include "nodes/datanode/replica.h"

namespace baton::datanode {

WaitingWrites::WaitingWrites(Replica& replica)
    : replica_(replica), rows_([this] { stir(); }), timer_(replica.services().loop) {}

void WaitingWrites::sort_out(const Decisions& decisions) {
  Queue& queue = replica_.writes();
  if (std::exchange(stirred_, false)) queue.splice(queue.begin(), waiting_);
  for (auto next = queue.begin(); next != queue.end();) {
    const auto write = next++;
    if (write->request.has_terms() && !hold_for_rows(write)) hold_for_lock(decisions, write);
  }
  rows_.forget_unused();
}

bool WaitingWrites::hold_for_rows(Queue::iterator write) {
  if (write->rows.empty()) rows_.watch(replica_.replayer().engine(), *write);
  for (const auto& row : write->rows) {
    if (row->known) continue;
    if (row->failure) {
      // Its objects may only have been replaced, so the sender tries again.
      write->reply(
          fail(Code::kRegionNotReady, "a condition's row cannot be read: {}", row->failure->message));
      replica_.writes().erase(write);
    } else {
      waiting_.splice(waiting_.end(), replica_.writes(), write);
    }
    return true;
  }
  return false;
}

bool WaitingWrites::hold_for_lock(const Decisions& decisions, Queue::iterator write) {
  const std::optional<Instant> until = decisions.waits_until(*write);
  if (!until) return false;
  waiting_.splice(waiting_.end(), replica_.writes(), write);
  if (!timer_.running() || *until < wake_at_) {
    wake_at_ = *until;
    timer_.start(wake_at_ - replica_.services().loop.now(), [this] { stir(); });
  }
  return true;
}

void WaitingWrites::applied(const pb::Write& write) {
  rows_.apply(write.mutations());
  stirred_ = stirred_ || write.has_lock();
}

void WaitingWrites::take_back() {
  Queue& queue = replica_.writes();
  queue.splice(queue.begin(), waiting_);
  for (Pending& write : queue) write.rows.clear();
  rows_.clear();
  timer_.stop();
}

void WaitingWrites::stir() {
  stirred_ = true;
  replica_.pump();
}

}  // namespace baton::datanode
