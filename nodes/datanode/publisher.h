// A leader's subscription table: the Watch requests that wait for a change. Each carries its own position, so
// forwarding them hands the table over, and one that is lost is simply sent again.
#pragma once

#include "nodes/datanode/pending.h"
#include "nodes/ports/loop.h"

namespace baton::datanode {

class Replica;

class Publisher {
 public:
  explicit Publisher(Replica& replica);

  void pump();
  void publish(EntryId through);

 private:
  EntryId entry_before(const Pending& watch) const;
  // Whether a row took it.
  bool offer(Pending& watch);
  void answer_the_rest();

  Replica& replica_;
  Pending* offered_ = nullptr;  // The request of the Watch event in progress.
  Timer timer_;
};

}  // namespace baton::datanode
