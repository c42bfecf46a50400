// A replica's side of merging: it runs a merge::Merger while it leads, and reads the rows that that asks for.
//
// There is no Merger until a write needs one. So a region whose points give every field pays next to nothing.
#pragma once

#include "nodes/base/lifetime.h"
#include "nodes/datanode/pending.h"
#include "nodes/merge/merger.h"

namespace baton::datanode {

class Replica;

class Merges {
 public:
  // `on_read` is called when a lookup is done.
  Merges(Replica& replica, std::function<void()> on_read);

  // Each write that goes into an entry must pass through one of these two, as its request's terms have left
  // it. One that is heavy must take the second, as the last of its entry.
  merge::Verdict merge(Pending& pending, const pb::Write& write);
  void merge_off_loop(Pending& pending, std::shared_ptr<const pb::Write> write,
                      std::function<void(merge::Verdict)> done);
  bool is_heavy(const Pending& pending, const pb::Write& write) const;
  // Call it only while the engine has all the writes that have passed.
  void start_reading();
  // For when one of them may not land, or another replica leads. The requests must drop their lookups first.
  void forget();

 private:
  struct Reading {
    std::shared_ptr<merge::Lookup> lookup;
    std::unique_ptr<Cursor> cursor;
    std::optional<Result<Cursor::Page>> page;  // It waits here while a worker has the Merger.
  };
  using Readings = std::list<Reading>;

  bool is_outdated(const pb::Terms::Merge& terms) const;
  bool must_merge(const Pending& pending, const pb::Write& write) const;
  // None if the write does not merge.
  std::optional<merge::Request> prepare(Pending& pending, const pb::Write& write);
  void read(Readings::iterator reading);
  // Whether the lookup is done.
  bool take_page(Readings::iterator reading);
  void age();

  Replica& replica_;
  std::function<void()> on_read_;
  std::uint64_t most_fields_ = 0;  // In a row that has passed, which may not have been applied yet.
  std::shared_ptr<merge::Merger> merger_;
  bool is_lent_ = false;  // To a worker, with its lookups.
  Readings readings_;
  Timer aging_;
  Lifetime lifetime_;
};

}  // namespace baton::datanode
