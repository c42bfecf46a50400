// Takes gRPC's messages into the budget. Thread-safe.
//
// gRPC tells a message's size only once all of it is in memory, and a read cannot be paused. So it is the
// reads that take turns, by the sizes that they are likely to bring, and each keeps its turn until its
// message has room. A connection that has been sending small messages has one more turn of its own.
#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <unordered_map>

#include "nodes/frontend/budget/budget.h"

namespace baton::frontend {

class Inlet {
 public:
  // What is known of one connection's messages of one kind. Only its Inlet touches it.
  struct Source {
    std::optional<std::size_t> recent_bytes;
    bool has_own_turn = false;
  };

  struct Reader {
    std::function<std::size_t()> read;     // Gives the size, which is zero if no message came.
    std::function<Status()> keep_waiting;  // Asked now and then, until its turn comes.
  };

  // A message of unknown size is taken to have `presumed_bytes`. A read that has brought nothing for `lapse`
  // has an idle or slow client, and gives its turn up.
  explicit Inlet(std::size_t presumed_bytes, std::chrono::milliseconds lapse = std::chrono::seconds(5))
      : presumed_bytes_(presumed_bytes), lapse_(lapse) {}

  std::shared_ptr<Source> source(const std::string& name);
  // The size of its messages, if they have been small enough for a turn of its own, or else zero.
  std::size_t usual_bytes(const Source& source) const;
  std::size_t waiting() const;

  // Reads a message in its turn, and makes `share` hold its size.
  Status take(Source& source, Budget::Share& share, const Reader& reader);

 private:
  using Clock = std::chrono::steady_clock;

  struct Turn {
    enum Kind { kNone, kOwn, kShared };

    Source& source;
    bool is_first = false;
    Kind kind = kNone;
    std::size_t bytes = 0;  // Those of a shared turn.
    std::optional<Clock::time_point> reading_since;
    std::condition_variable given;
  };

  Status await(Turn& turn, const Reader& reader);
  void give_turns();
  std::ptrdiff_t free_bytes(Clock::time_point now) const;

  const std::size_t presumed_bytes_;
  const std::chrono::milliseconds lapse_;
  mutable std::mutex mutex_;
  std::list<Turn*> waiting_;
  std::list<Turn*> shared_;
  std::unordered_map<std::string, std::shared_ptr<Source>> sources_;
};

}  // namespace baton::frontend
