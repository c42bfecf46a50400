// One subscriber's feeds of many regions, read together. See Subscription. For use on the router's loop, but
// any thread may destroy it once that loop runs no more.
#pragma once

#include <list>

#include "nodes/router/feed.h"

namespace baton::router {

class Feeds {
 public:
  // `budget_bytes` is shared among the regions' pages.
  Feeds(Loop& loop, Router& router, const std::vector<FeedStart>& starts, std::size_t budget_bytes = 4 << 20);

  // Completes once every region's starting position is known and has been checked.
  void open(Done<> done);
  void next(Duration patience, Done<std::vector<Changes>> done);
  void close();

 private:
  void fetch();
  void receive(Feed& feed, Result<Changes> changes);
  void deliver();

  Loop& loop_;
  std::list<Feed> feeds_;
  std::vector<Feed*> idle_;
  std::vector<Feed*> answered_;  // Those whose items are in `ready_`.
  std::vector<Changes> ready_;
  std::optional<Error> error_;
  Done<> opened_;
  Done<std::vector<Changes>> waiting_;
  Loop::TimerId patience_ = 0;
  bool posted_ = false;
  Lifetime lifetime_;
};

}  // namespace baton::router
