// The rows that waiting conditions depend on. Each is read from the engine once, and then kept current as
// entries are applied, so that a condition is decided with no wait and holds no other write up.
#pragma once

#include <list>
#include <map>

#include "nodes/datanode/pending.h"
#include "nodes/ports/engine.h"

namespace baton::datanode {

struct WatchedRow {
  bool known = false;
  std::optional<std::string> value;
  std::optional<Error> failure;
};

class WatchedRows {
 public:
  explicit WatchedRows(std::function<void()> on_read) : on_read_(std::move(on_read)) {}

  // Fills `pending.rows`, and reads those that nobody was watching. A row is watched while a request holds
  // it.
  void watch(Engine& engine, Pending& pending);
  void apply(std::string_view mutations);
  bool empty() const { return rows_.empty(); }
  bool watches(std::string_view key) const { return rows_.contains(key); }
  void forget_unused();
  // The requests must drop their rows too.
  void clear();

 private:
  struct Fetch {
    std::unique_ptr<Cursor> cursor;
    std::map<std::string, std::shared_ptr<WatchedRow>, std::less<>> left;
  };

  void read(std::list<Fetch>::iterator fetch);

  std::function<void()> on_read_;
  std::map<std::string, std::shared_ptr<WatchedRow>, std::less<>> rows_;
  std::list<Fetch> fetches_;
};

}  // namespace baton::datanode
