// Judges one store by what becomes of the node's calls, and keeps its place on the board. For the loop.
//
// Reads and writes are judged apart, since a full store still answers reads. When either has had no outcome
// for a while it is probed, which finds an outage of an idle store, a store that hangs, and the end of both.
#pragma once

#include <memory>
#include <mutex>

#include "nodes/base/error.h"
#include "nodes/base/lifetime.h"
#include "nodes/health/board.h"

namespace baton::health {

// The last outcome of one sort of call. Thread-safe.
class Outcomes {
 public:
  struct Seen {
    std::uint64_t count = 0;
    std::string error;  // Empty after a success.
  };

  // For the node's own calls. An error that may be the caller's fault is left for a probe to confirm.
  template <class T>
  void note(const Result<T>& result) {
    result ? note_success() : note_error(result.error());
  }
  // For a probe.
  void set(const Status& status);
  Seen seen() const;

 private:
  void note_success();
  void note_error(const Error& error);

  mutable std::mutex mutex_;
  Seen seen_;
  bool is_full_ = false;  // A full log still takes some appends, so only a probe can end this.
};

// `done`, which first notes its outcome. It may outlive the Monitor.
template <class T>
Done<T> noting(std::shared_ptr<Outcomes> outcomes, Done<T> done) {
  return [outcomes = std::move(outcomes), done = std::move(done)](Result<T> result) {
    outcomes->note(result);
    done(std::move(result));
  };
}

// For a probe, which wants to know only whether there was an answer.
template <class T>
Done<T> any_answer(Done<> done) {
  return
      [done = std::move(done)](const Result<T>& result) { done(result ? Status() : fail(result.error())); };
}

class Monitor {
 public:
  struct Probe {
    std::function<void(Done<>)> run;
    Duration interval;                            // Of quiet, after which it runs.
    Duration patience = std::chrono::seconds(3);  // With no answer for this long, the store is failing.
  };

  // `location` may hold secrets, which are not shown.
  Monitor(Loop& loop, Board& board, pb::StoreHealth::Kind kind, std::string_view location, Probe read,
          Probe write);

  const std::shared_ptr<Outcomes>& reads() const { return reads_.outcomes; }
  const std::shared_ptr<Outcomes>& writes() const { return writes_.outcomes; }

 private:
  struct Lane {
    Probe probe;
    std::shared_ptr<Outcomes> outcomes = std::make_shared<Outcomes>();
    Outcomes::Seen seen;
    Duration quiet{};  // Since the last outcome, or the start of the probe.
    bool probing = false;
  };

  void tick();
  void advance(Lane& lane);

  Loop& loop_;
  Board& board_;
  int place_;
  Lane reads_;
  Lane writes_;
  Timer timer_;
  Lifetime lifetime_;
};

}  // namespace baton::health
