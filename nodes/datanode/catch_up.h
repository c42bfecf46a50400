// How far a replica is behind: for the metasrv that has it opened, and for the leader that hands over to it.
#pragma once

#include <optional>

#include "nodes/datanode/pending.h"

namespace baton::datanode {

class Replica;

class CatchUp {
 public:
  // An AskProgress is answered by then, however far the replica has got.
  static constexpr Duration kLongestRound = std::chrono::milliseconds(50);

  explicit CatchUp(Replica& replica);

  void pump();
  // Asks the log where it ends, unless this opening has its goal already. A goal that moved with the log
  // might never be reached. What is written meanwhile is the leader's affair, which can pace it.
  void measure(Version version);
  // The entries that a checkpoint has covered say nothing of its speed.
  void restored();
  void opened() { goal_.reset(); }
  // The time that it needs to reach that goal, or 0 if it has none.
  Duration lag() const;

  void ask(Pending question);
  void answer_all();

 private:
  struct Goal {
    Version version;
    EntryId last;
    EntryId from;
    Instant since;
  };

  Duration backlog() const;
  void answer(const Pending& question) const;

  Replica& replica_;
  std::optional<Goal> goal_;
  Timer backlog_timer_;
  Queue questions_;
  Timer round_timer_;
};

}  // namespace baton::datanode
