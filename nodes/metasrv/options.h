#pragma once

#include "core/phi.h"
#include "nodes/base/error.h"
#include "nodes/base/ids.h"
#include "nodes/ports/loop.h"

namespace baton {

template <class Table>
class StepObserver;
namespace core::procedure {
struct Table;
}
namespace health {
class Board;
}
namespace v1 {
class Procedure;
}

struct MetasrvOptions {
  NodeId id{1};
  std::string cluster;       // Its id. A node that has another is refused.
  std::string object_store;  // Its identity. A datanode that has another is refused.
  // How long a leader may read without asking the log. Zero assumes nothing about clocks.
  Duration lease = std::chrono::milliseconds(300);
  core::PhiDetector::Options detector;
  Duration probe_timeout = std::chrono::milliseconds(800);
  // After taking office: how long datanodes have to connect before their absence counts.
  Duration start_grace = std::chrono::seconds(2);
  Duration procedure_timeout = std::chrono::seconds(60);  // Unless the request gives its own.
  std::size_t procedure_history = 10'000;                 // How many ended procedures are kept.

  int max_moves = 32;  // That one drain, refill or rebalancing runs at a time.
  bool auto_balance = false;
  double balance_tolerance = 0.1;  // How far a node's load may lie from the mean, as a part of it.
  Duration load_window = std::chrono::seconds(20);  // The time constant of the rates' moving averages.
  // These two bind only automatic balancing.
  Duration balance_cooldown = std::chrono::seconds(60);  // After any move of a region.
  int balance_moves_per_minute = 60;

  // If set, the cluster's id is kept in the metadata, and no term starts until this has found that the log
  // and the object store bear it. With `is_new` it marks them. kInvalidArguments is fatal.
  std::function<void(const std::string& cluster, bool is_new, Done<> done)> bind_stores;
  std::string new_cluster;  // The id for metadata that has none. If empty, one is drawn.

  StepObserver<core::procedure::Table>* observer = nullptr;
  // Called once for each procedure that ends in a term of this metasrv, but for a region's first opening.
  std::function<void(const v1::Procedure&)> on_procedure_end;

  const health::Board* health = nullptr;  // How this node finds its stores. It is only shown.

  // Brings metadata that is older than the log or the objects up to date from them, before each term.
  bool accept_old_metadata = false;
};

}  // namespace baton
