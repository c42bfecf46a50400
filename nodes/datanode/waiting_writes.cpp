#include "nodes/datanode/waiting_writes.h"

#include "nodes/datanode/replica.h"

namespace baton::datanode {

WaitingWrites::WaitingWrites(Replica& replica)
    : replica_(replica),
      rows_([this] { stir(); }),
      merges_(replica, [this] { stir(); }),
      timer_(replica.services().loop) {}

void WaitingWrites::sort_out(const Decisions& decisions) {
  Queue& queue = replica_.writes();
  if (std::exchange(stirred_, false)) queue.splice(queue.begin(), waiting_);
  for (auto next = queue.begin(); next != queue.end();) {
    const auto write = next++;
    if (write->request.has_terms() && !hold_for_rows(write) && !hold_for_lookup(write))
      hold_for_lock(decisions, write);
  }
  rows_.forget_unused();
  merges_.start_reading();
}

bool WaitingWrites::hold_for_rows(Queue::iterator write) {
  if (write->rows.empty()) rows_.watch(replica_.replayer().engine(), *write);
  for (const auto& row : write->rows) {
    if (row->known) continue;
    if (row->failure) {
      refuse(write, "a condition's row", *row->failure);
    } else {
      hold(replica_.writes(), write);
    }
    return true;
  }
  return false;
}

bool WaitingWrites::hold_for_lookup(Queue::iterator write) {
  if (!write->lookup) return false;
  if (const std::optional<Error>& failure = write->lookup->failure()) {
    refuse(write, "the rows to merge with", *failure);
    return true;
  }
  if (write->lookup->is_done()) return false;
  hold(replica_.writes(), write);
  return true;
}

// The objects may only have been replaced, so the sender tries again.
void WaitingWrites::refuse(Queue::iterator write, std::string_view what, const Error& cause) {
  write->reply(fail(Code::kRegionNotReady, "{} cannot be read: {}", what, cause.message));
  replica_.writes().erase(write);
}

bool WaitingWrites::hold_for_lock(const Decisions& decisions, Queue::iterator write) {
  const std::optional<Instant> until = decisions.waits_until(*write);
  if (!until) return false;
  hold(replica_.writes(), write);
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
  for (Pending& write : queue) {
    write.rows.clear();
    write.lookup.reset();
  }
  rows_.clear();
  merges_.forget();
  timer_.stop();
}

void WaitingWrites::stir() {
  stirred_ = true;
  replica_.pump();
}

}  // namespace baton::datanode
