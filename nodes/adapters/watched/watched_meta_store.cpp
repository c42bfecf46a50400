#include "nodes/adapters/watched/watched_meta_store.h"

namespace baton::health {
namespace {

using namespace std::chrono_literals;

// The key is never written, so a commit that expects this of it passes the checks of a write and never lands.
constexpr const char* kProbedKey = "probe";
constexpr Version kUnreachedVersion{1};

Monitor::Probe read_probe(MetaStore& store) {
  return {[&store](Done<> done) { store.get(kProbedKey, any_answer<MetaStore::Item>(std::move(done))); }, 1s};
}

Monitor::Probe write_probe(MetaStore& store) {
  return {[&store](Done<> done) {
            store.commit({{kProbedKey, "", kUnreachedVersion}},
                         any_answer<MetaStore::Outcome>(std::move(done)));
          },
          5s};
}

}  // namespace

WatchedMetaStore::WatchedMetaStore(Loop& loop, Board& board, MetaStore& store, std::string_view location)
    : store_(store),
      monitor_(loop, board, pb::StoreHealth::METADATA_STORE, location, read_probe(store),
               write_probe(store)) {}

}  // namespace baton::health
