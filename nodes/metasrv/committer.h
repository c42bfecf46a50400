// The metadata store for one term of office. It repeats each call until the store answers.
#pragma once

#include <memory>

#include "nodes/base/lifetime.h"
#include "nodes/metasrv/records.h"

namespace baton::metasrv {

class Committer {
 public:
  using Changes = std::vector<MetaStore::Change>;

  // `on_lost` says that the term cannot go on. It must not destroy this in the same turn.
  Committer(Loop& loop, MetaStore& store, std::function<void(const Error&)> on_lost)
      : loop_(loop), store_(store), on_lost_(std::move(on_lost)) {}

  // `done(false)` is a failed version check. An earlier attempt at these same changes can be its cause.
  void try_commit(Changes changes, std::function<void(bool committed)> done);
  // For changes whose first is a conditional put that nothing else writes meanwhile, or that have no
  // condition. A conflict that is not with an earlier attempt ends the term.
  void commit(Changes changes, std::function<void()> done = [] {});
  void get(const std::string& key, std::function<void(const MetaStore::Item&)> done);
  void give_up(const Error& cause) const { on_lost_(cause); }

 private:
  void retry(const Error& error, Loop::Task again);

  Loop& loop_;
  MetaStore& store_;
  std::function<void(const Error&)> on_lost_;
  std::string complaint_;  // The last one logged.
  Lifetime lifetime_;
};

}  // namespace baton::metasrv
