// A Cluster in memory, for testing what stands on one. Thread-safe.
//
// It has datanodes 1 to 3 and the default database. Pages are small, so that every scan needs several. A
// procedure is done as soon as it has been asked for.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "nodes/router/cluster.h"

namespace baton::testing {

class FakeCluster : public Cluster {
 public:
  static constexpr std::int64_t kDatanodes = 3;

  struct Counters {
    std::size_t meta_calls = 0;
    std::size_t writes = 0;          // Calls of write().
    std::size_t scans = 0;           // First pages: one for each region that a scan reads.
    std::size_t follower_scans = 0;  // Those of them that a follower may serve.
    std::size_t pages = 0;
    std::size_t rows_scanned = 0;  // Inside the key ranges, whether or not the suffix filter let them by.
    std::size_t rows_returned = 0;
    std::size_t flushes = 0;
    std::size_t compactions = 0;
  };

  // A page looks at no more than `page_rows` rows.
  explicit FakeCluster(std::size_t page_rows = 3);

  Result<std::shared_ptr<const pb::Table>> table(const std::string& database,
                                                 const std::string& name) override;
  Status check_database(const std::string& database) override;
  Result<pb::MetaResponse> meta(pb::MetaRequest request) override;
  Status write(std::vector<RegionWrite> writes) override;
  Result<pb::Outcome> write_if(ConditionalWrite write) override;
  Result<std::unique_ptr<Subscription>> subscribe(std::vector<FeedStart> starts) override;
  Result<pb::Page> scan(RegionId region, pb::Scan scan) override;
  void close_cursor(RegionId region, std::uint64_t cursor) override;
  Status maintain(RegionId region, bool compact) override;

  // Returns the counts since the last call.
  Counters take_counters();
  std::size_t open_cursors() const;
  std::size_t stored_rows() const;

  // While it is down, meta() and a miss in table() or check_database() fail with kUnavailable.
  void set_metasrv_down(bool down);
  // While there is an error, writes, scans and subscriptions fail with it.
  void set_region_error(std::optional<Error> error);
  // Makes table() answer with `old` until meta() is asked about that table, as a cache that is behind does.
  void serve_stale(std::shared_ptr<const pb::Table> old);
  // Adds a procedure to those that the metasrv knows.
  void add_procedure(pb::Procedure procedure);
  // These three act on every region.
  void expire_locks();
  void trim_logs();
  void append_empty_entries();

 private:
  class FakeSubscription;
  using Name = std::pair<std::string, std::string>;
  using Rows = std::map<std::string, std::string, std::less<>>;

  struct Lock {
    std::int64_t token = 0;
    std::uint64_t claim = 0;
    std::string holder;
    std::chrono::steady_clock::time_point until;
  };

  struct Session {
    std::uint64_t floor = 0;
    std::map<std::uint64_t, pb::Outcome> outcomes;
  };

  struct Region {
    pb::Route route;
    std::shared_ptr<Rows> rows = std::make_shared<Rows>();  // Copied on a write while a cursor holds it.
    std::vector<std::optional<Change>> log;
    std::int64_t trimmed = 0;
    std::map<std::string, Lock> locks;
    std::int64_t last_token = 0;
    std::map<std::uint64_t, Session> sessions;
  };

  void apply(Region& region, std::string_view mutations, const pb::Terms::Merge* merge);
  pb::Outcome decide(Region& region, const ConditionalWrite& write);
  pb::Outcome change_lock(Region& region, const pb::Terms& terms);

  Result<std::shared_ptr<const pb::Table>> find(const Name& name) const;
  Result<Region*> find(RegionId region);
  Result<pb::MetaResponse> get_table(const Name& name);
  Result<pb::MetaResponse> create_database(const pb::CreateDatabase& request);
  Result<pb::MetaResponse> create_table(const pb::CreateTable& request);
  Result<pb::MetaResponse> add_columns(const pb::AddColumns& request);
  Result<pb::MetaResponse> set_options(const pb::SetOptions& request);
  Result<pb::MetaResponse> drop_table(const pb::DropTable& request);
  Result<pb::MetaResponse> migrate(const pb::Migrate& request);
  Result<pb::MetaResponse> change_follower(const pb::ChangeFollower& request);
  Result<pb::MetaResponse> get_procedure(const std::string& id) const;
  pb::MetaResponse describe(const pb::Describe& request) const;

  const std::size_t page_rows_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::set<std::string> databases_;
  std::map<Name, std::shared_ptr<const pb::Table>> tables_;
  std::map<Name, std::shared_ptr<const pb::Table>> stale_;
  std::map<RegionId, Region> regions_;
  std::map<std::uint64_t, std::shared_ptr<const Rows>> cursors_;
  std::vector<pb::Procedure> procedures_;
  std::int64_t next_table_id_ = 1024;
  std::int64_t regions_made_ = 0;
  std::uint64_t next_cursor_ = 1;
  bool metasrv_down_ = false;
  std::optional<Error> region_error_;
  Counters counters_;
};

}  // namespace baton::testing
