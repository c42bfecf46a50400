// The simulated users of the rows, and the history of what they saw.
#pragma once

#include <memory>

#include "harness/history/history.h"
#include "harness/sim/journal.h"
#include "harness/sim/sim_cluster.h"

namespace baton::v1 {
class Outcome;
}

namespace baton::sim {

struct RegionFacts {
  RegionId id;
  bool dropped = false;  // Its table's drop has been asked for, so any answer about it is fine.
  bool damaged = false;
  std::int64_t acks = 0;
  std::int64_t bulk_acks = 0;
  std::int64_t reopened_scans = 0;
  std::int64_t errors = 0;
  std::int64_t damage_reports = 0;
  std::int64_t changes = 0;  // That subscribers have had.
  std::int64_t gone = 0;     // Positions.
  std::int64_t grants = 0;
  std::int64_t swaps = 0;
  std::string last_write;      // Some bytes of it, that no other has.
  bool is_recovering = false;  // From a store that has gone back, so requests may fail.

  bool written_off() const { return dropped || damaged; }
};

class Clients {
 public:
  enum class Action {
    kWrite,
    kBulkWrite,
    kLargeWrite,
    kDelete,
    kSwap,
    kRead,
    kFollowerRead,
    kScan,
    kSlowScan
  };
  // It gets false if the request failed. It does not run if the frontend crashes first.
  using Finished = std::function<void(bool)>;

  Clients(World& world, const Settings& settings, SimCluster& cluster, std::vector<RegionFacts>& regions,
          Journal* journal);

  // The scenario's clients work from start() to stop().
  void start();
  void stop() { working_ = false; }
  // Has a resting client go to this region now, as something is happening to it.
  void stir(std::size_t region);
  void frontend_crashed(Host frontend);

  // False if the frontend is down.
  bool request(Host frontend, std::size_t region, Action action, Finished finished);
  std::int64_t clock() const { return clock_; }
  // The log may have lost what has happened since the clock read this.
  void doubt_since(std::int64_t clock);
  // Reports a history that is not linearizable.
  void check_history();

 private:
  struct Client {
    Host frontend;
    std::optional<Action> only;  // Of a sender or a slow reader.
    Scheduler::Id resting = 0;
  };
  struct Request;

  void rest(std::size_t client);
  std::size_t choose_region(std::size_t client);
  void work(std::size_t client, std::size_t region);
  void write(const std::shared_ptr<Request>& request, Action action);
  std::size_t padding_for(Action action);
  void swap(const std::shared_ptr<Request>& request);
  void swapped(std::size_t operation, std::size_t region, const pb::Outcome& outcome);
  void scan(const std::shared_ptr<Request>& request);
  void take_page(const std::shared_ptr<Request>& request, std::string_view rows);
  void finish_read(Request& request);
  void check_follower_read(const history::Operation& read, RegionId region);
  bool is_doubtful(const history::Operation& operation) const;
  void finish(Request& request, const Status& status);
  std::string register_name(const Request& request, std::int64_t key) const;

  World& world_;
  const Settings& settings_;
  SimCluster& cluster_;
  std::vector<RegionFacts>& regions_;
  Journal* journal_;
  std::vector<Client> clients_;  // Those that do anything, then the senders, then the slow readers.
  std::vector<history::Operation> history_;
  std::map<std::string, history::Value> last_acknowledged_;      // By register.
  std::int64_t clock_ = 0;                                       // Counts invocations and completions.
  std::vector<std::pair<std::int64_t, std::int64_t>> doubtful_;  // Spans of that clock.
  bool working_ = false;
};

}  // namespace baton::sim
