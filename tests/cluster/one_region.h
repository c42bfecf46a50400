// A real cluster with the table t (id, v, pad, ts), which has one region.
#pragma once

#include "tests/cluster/real_cluster.h"

namespace baton::testing {

class OneRegion : public ::testing::Test {
 protected:
  // More than the buffers between a datanode and a client that has stopped reading.
  static constexpr std::int64_t kManyRows = 24'000;

  // `config` is TOML for the nodes, and `with` ends the CREATE TABLE.
  explicit OneRegion(const std::string& config = "", const std::string& with = "",
                     Backends backends = Backends::from_environment());

  void sql(std::string statements) { must(admin_.query(std::move(statements))); }
  // Calls an admin function whose first argument is the region.
  void call(std::string_view function, std::string_view more_arguments = "");
  // Writes the ids from 0 with v = 0, at 1 KiB each.
  void fill(std::int64_t rows);
  void put(std::int64_t id, std::int64_t v);
  std::vector<std::int64_t> values() { return must(admin_.integers("SELECT v FROM t ORDER BY id")); }

  std::int64_t leader() { return must(admin_.await_leader(region_)); }
  std::vector<std::int64_t> followers() { return must(admin_.followers_of(region_)); }
  void move();
  // Kills the leader, and restarts it once another leads.
  void fail_over();

  // The names of the region's objects, but for its marks.
  Words objects();
  bool has_object(const std::string& name) { return std::ranges::count(objects(), name) > 0; }

  RealCluster cluster_;
  Admin& admin_ = cluster_.admin();
  Client& client_ = admin_.client();
  std::int64_t region_ = 0;
};

}  // namespace baton::testing
