#include "nodes/adapters/watched/watched_meta_store.h"

#include <unistd.h>

#include <filesystem>

#include "nodes/base/url.h"

namespace baton::health {
namespace {

using namespace std::chrono_literals;

// The key is never written, so a commit that expects this of it passes the checks of a write and never lands.
constexpr const char* kProbedKey = "probe";
constexpr Version kUnreachedVersion{1};

Monitor::Probe read_probe(MetaStore& store) {
  return {[&store](Done<> done) { store.get(kProbedKey, any_answer<MetaStore::Item>(std::move(done))); }, 1s};
}

Status check_room(const std::string& directory) {
  std::error_code unknown;
  const auto space = std::filesystem::space(directory, unknown);
  if (unknown || space.capacity == 0 || (geteuid() == 0 ? space.free : space.available) > 0) return {};
  return fail(Code::kBusy, "its disk is full");
}

// A commit that changes nothing finds no full disk, so a directory is also asked for its room.
Monitor::Probe write_probe(Loop& loop, MetaStore& store, std::string_view location) {
  const std::string directory(scheme_of(location).empty() ? location : "");
  const auto run = [&loop, &store, directory](Done<> done) {
    auto answered = [&loop, directory, done = std::move(done)](const Result<MetaStore::Outcome>& outcome) {
      if (!outcome) return done(fail(outcome.error()));
      if (directory.empty()) return done({});
      const auto room = std::make_shared<Status>();
      loop.offload([room, directory] { *room = check_room(directory); }, [room, done] { done(*room); });
    };
    store.commit({{kProbedKey, "", kUnreachedVersion}}, std::move(answered));
  };
  return {run, 5s};
}

}  // namespace

WatchedMetaStore::WatchedMetaStore(Loop& loop, Board& board, MetaStore& store, std::string_view location)
    : store_(store),
      monitor_(loop, board, pb::StoreHealth::METADATA_STORE, location, read_probe(store),
               write_probe(loop, store, location)) {}

}  // namespace baton::health
