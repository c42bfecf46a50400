// One subscriber's place in one region. It asks the leader, whoever that is, for what follows its position,
// so a move or a failover can neither drop nor repeat a change. For use on the router's loop.
//
// A snapshot reads one state of the region. If its cursor is lost or grows old, it goes on from a newer
// state, and first gives the changes in between to the keys that it has passed.
#pragma once

#include "nodes/base/lifetime.h"
#include "nodes/router/router.h"

namespace baton::router {

class Feed {
 public:
  Feed(Loop& loop, Router& router, const FeedStart& start, std::uint32_t page_bytes);

  // One call at a time. The first gives no change, and the position that it starts from. It may complete at
  // once.
  void next(Done<Changes> done);
  // Frees a snapshot's cursor.
  void close();

 private:
  void open();
  void advance();
  void fetch_changes();
  void fetch_rows();
  Status take_changes(Changes& out);
  void take_rows(Changes& out);
  void finish(Result<Changes> result);

  Loop& loop_;
  Router& router_;
  RegionId region_;
  std::uint32_t page_bytes_;
  bool from_now_;
  bool opened_ = false;
  bool may_snapshot_;  // It began at the region's start, and has given no change yet.
  Position position_;
  Done<Changes> done_;

  std::optional<pb::ChangePage> changes_;
  int next_entry_ = 0;
  std::optional<std::string_view> rest_;  // Of that entry, once it has been begun.
  std::optional<pb::Page> rows_;
  std::uint64_t cursor_ = 0;
  Instant cursor_opened_;
  Lifetime lifetime_;
};

}  // namespace baton::router
