// The logs and the object store of a node, opened from its settings, and the check that they are one
// cluster's.
//
// The loop outlives it. Its methods block, and so are not for the loop's thread, unless they say so.
#pragma once

#include <memory>
#include <vector>

#include "nodes/adapters/logs/log_storage.h"
#include "nodes/ports/log.h"
#include "nodes/ports/loop.h"
#include "nodes/ports/object_store.h"
#include "nodes/ports/transport.h"

namespace baton {

class Stores {
 public:
  // Checks the values of --log and --objects. It touches no store.
  static Result<std::unique_ptr<Stores>> plan(const std::string& log, const std::string& objects);

  // Waits until each database of a log has answered, and says why while it waits.
  Status prepare();
  // On the loop, after prepare(). Then it must be destroyed there too.
  void connect(Loop& loop, Transport& transport);

  // The id that all of them bear, or empty if none or only some have been marked. A store that is another
  // cluster's, or a log that is out of its place, is kInvalidArguments.
  Result<std::string> find_cluster();
  // Fails unless all of them bear `cluster`. With `is_new`, it first marks those that bear no id.
  Status bind(const std::string& cluster, bool is_new);

  Log& log() { return *log_; }
  ObjectStore& objects() { return *objects_; }
  // Of a directory. An S3 store has none.
  const std::string& object_identity() const { return object_identity_; }
  const std::string& objects_location() const { return objects_location_; }
  std::vector<std::string> log_names() const {
    std::vector<std::string> names;
    names.reserve(parts_.size());
    for (const Part& part : parts_) names.push_back(part.name);
    return names;
  }

 private:
  struct Part {
    std::string name;
    std::unique_ptr<LogStorage> storage;  // Until connect(). None for the embedded log.
    std::unique_ptr<Log> log;
  };
  struct Mark {
    std::string store;
    std::string cluster;
    bool damaged = false;
  };

  Status add_log(const std::string& location);
  // In the order in which they are written: the object store's, then each log's.
  Result<std::vector<Mark>> read_marks();

  Loop* loop_ = nullptr;
  std::string objects_location_;
  std::string object_identity_;
  std::unique_ptr<ObjectStore> objects_;
  std::vector<Part> parts_;
  std::unique_ptr<Log> log_;
};

// Repeats `attempt` while its error is retriable, and logs each new cause. A requested stop ends it.
Status persist(const std::function<Status()>& attempt);

}  // namespace baton
