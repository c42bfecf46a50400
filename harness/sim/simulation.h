// One run in progress: what a scenario's steps act on.
#pragma once

#include "harness/sim/backups.h"
#include "harness/sim/clients.h"
#include "harness/sim/lockers.h"
#include "harness/sim/names.h"
#include "harness/sim/subscribers.h"
#include "harness/sim/watch.h"

namespace baton::v1 {
class Description;
class MetaRequest;
class MetaResponse;
class Procedure;
}  // namespace baton::v1

namespace baton::sim {

class Simulation {
 public:
  // How long the cluster gets for anything that it must do.
  static constexpr Duration kPatience = std::chrono::seconds(120);

  // `journal` may be null.
  Simulation(const Settings& given, Journal* journal);

  // Creates the tables in fair weather, then starts the clients and the faults that have rates.
  void begin();
  // Heals the cluster, demands that it comes to rest and serves, then reads everything back after a power
  // cut.
  void end();

  // Whether `done` came true. A violation ends any wait.
  bool run_until(Duration longest, const std::function<bool()>& done);
  bool run_until_row(Duration longest, std::size_t region, const std::vector<std::size_t>& rows);
  // Whether every procedure ended, and every route became active on a datanode that is alive.
  bool settle(Duration longest = kPatience);
  // Through any frontend that is running. With none, nothing happens.
  void ask(pb::MetaRequest request, Done<pb::MetaResponse> done);
  std::optional<Host> any_frontend();
  void heal();
  // Gives the ports the settings' conditions.
  void set_weather();
  // Resumes or starts the nodes of a role: all of them, or just enough that one runs.
  void bring_back(char role, bool all);

  std::optional<Host> resolve(const HostName& name) const;
  std::int64_t measure(const Counter& counter);
  void forget();

  Settings settings;
  World world;
  Watch watch;
  std::vector<RegionFacts> regions;
  SimCluster cluster;
  Clients clients;
  Subscribers subscribers;
  Lockers lockers;
  Backups backups{cluster, watch, clients, regions};
  std::int64_t refusals = 0;   // Of procedures.
  std::int64_t drains = 0;     // That have ended as Done.
  std::string last_procedure;  // The id of the last one that a step started.
  bool has_set_maintenance = false;
  bool is_calm = true;  // There has been no fault yet.

 private:
  void create_table(std::int64_t number);
  void visit_regions(Clients::Action action);
  void check_ended(const pb::Procedure& procedure);
  void end_maintenance();
  void expect_no_strays();
  void expect_standbys();
  std::int64_t peak_memory(std::optional<Host> host) const;
  bool await_answers();
  bool poll_until(const std::function<bool(const pb::Description&)>& wanted, Duration longest = kPatience);

  std::map<RegionId, std::size_t> indexes_;
  std::function<void(std::size_t region, std::size_t row)> on_row_;
  std::vector<std::int64_t> unanswered_;  // Requests to the metasrv, by the frontend that carries them.
};

}  // namespace baton::sim
