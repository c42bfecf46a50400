// A node's stores, and the board that shows their health. It is made and destroyed on the loop.
#pragma once

#include <optional>

#include "nodes/adapters/watched/watched_log.h"
#include "nodes/adapters/watched/watched_meta_store.h"
#include "nodes/adapters/watched/watched_object_store.h"

namespace baton::health {

struct WatchedStores {
  WatchedStores(Loop& loop, std::string node, Log& logs, const std::vector<std::string>& log_locations,
                ObjectStore& object_store, std::string_view objects_location)
      : board(std::move(node)),
        log(loop, board, logs, log_locations),
        objects(loop, board, object_store, objects_location) {}

  Board board;
  WatchedLog log;
  WatchedObjectStore objects;
  std::optional<WatchedMetaStore> meta;  // A metasrv's.
};

}  // namespace baton::health
