// A metadata store as it is, with its health on the board. For the loop.
#pragma once

#include "nodes/adapters/watched/monitor.h"
#include "nodes/ports/meta_store.h"

namespace baton::health {

class WatchedMetaStore final : public MetaStore {
 public:
  // The store and the board outlive it.
  WatchedMetaStore(Loop& loop, Board& board, MetaStore& store, std::string_view location);

  void campaign(Done<> done) override { store_.campaign(noting(monitor_.writes(), std::move(done))); }
  Instant office_until() const override { return store_.office_until(); }
  std::string leader() const override { return store_.leader(); }
  void load(Done<std::vector<Item>> done) override { store_.load(noting(monitor_.reads(), std::move(done))); }
  void get(std::string key, Done<Item> done) override {
    store_.get(std::move(key), noting(monitor_.reads(), std::move(done)));
  }
  void commit(std::vector<Change> changes, Done<Outcome> done) override {
    store_.commit(std::move(changes), noting(monitor_.writes(), std::move(done)));
  }

 private:
  MetaStore& store_;
  Monitor monitor_;
};

}  // namespace baton::health
