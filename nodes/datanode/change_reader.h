// Where a datanode gets the changes for its subscribers: from the newest entries, which it keeps within one
// budget for all regions, or else from the log. Nothing is kept for any one subscriber between its requests.
#pragma once

#include <deque>
#include <list>
#include <map>

#include "nodes/base/lifetime.h"
#include "nodes/datanode/options.h"
#include "nodes/datanode/pending.h"
#include "nodes/ports/log.h"

namespace baton::datanode {

class ChangeReader {
 public:
  ChangeReader(Loop& loop, Log& log, const DatanodeOptions& options)
      : loop_(loop), log_(log), options_(options) {}

  // Notes a landed entry that has mutations. `previous` is the last one before it that had any.
  void remember(RegionId region, EntryId id, EntryId previous, const pb::WriteBatch& batch);
  // For a log that has lost entries, whose ids will be used again.
  void forget(RegionId region);
  // Answers a Watch with entries up to `through`, of which `last_change` is the last with mutations.
  void answer(Pending watch, EntryId through, EntryId last_change);

 private:
  struct Recent {
    EntryId id;
    EntryId run_after;  // Every change after this entry, up to this one, has been remembered in turn.
    EntryId previous;
    std::string mutations;
  };
  struct LogRead {
    explicit LogRead(Loop& loop) : deadline(loop) {}
    Pending watch;
    EntryId through;
    pb::RegionResponse response;
    std::size_t bytes = 0;
    bool skipped = false;  // It has passed over trimmed entries, which may have had no mutations.
    std::unique_ptr<Log::Tail> tail;
    Timer deadline;
    Lifetime lifetime;
  };
  struct Changes {
    std::string mutations;
    EntryId previous;
    bool is_decided = false;
  };
  using Reading = std::list<LogRead>::iterator;

  bool answer_from_memory(const Pending& watch, EntryId through, EntryId last_change) const;
  void forget_oldest();
  void read_log(Reading reading, EntryId from);
  void skip_trimmed(Reading reading);
  void receive(Reading reading, EntryId id, std::string bytes);
  static Result<Changes> changes_in(EntryId id, const std::string& bytes);
  void add(Reading reading, EntryId id, Result<Changes> changes);
  void finish(Reading reading, Result<pb::RegionResponse> answer);

  Loop& loop_;
  Log& log_;
  const DatanodeOptions& options_;
  std::map<RegionId, std::deque<Recent>> recent_;  // By rising id.
  std::deque<RegionId> ages_;                      // One for each of those, oldest first.
  std::int64_t recent_bytes_ = 0;
  std::list<LogRead> catching_up_;
};

}  // namespace baton::datanode
