// Clients of every kind at once, on a table of three regions, with a record of all that they were told. Each
// is a thread. An error that a client is given is a fault, so the outcome of every write is known.
#pragma once

#include <atomic>
#include <random>

#include "harness/history/history.h"
#include "tests/cluster/listener.h"

namespace baton::testing {

class Crowd {
 public:
  static constexpr const char* kTable = "crowd";
  static constexpr int kRegions = 3;
  static constexpr std::int64_t kCounterId = 0;

  // A write that was acknowledged. No two have a change in common. Times count events.
  struct Commit {
    int region = 0;  // Its number in the table.
    std::vector<SeenChange> changes;
    std::int64_t invoked = 0;
    std::int64_t completed = 0;
    std::int64_t token = 0;  // If it was under the lock.
  };
  struct Grant {
    std::int64_t token = 0;
    std::int64_t invoked = 0;
    std::int64_t completed = 0;
  };
  struct Record {
    std::vector<Commit> commits;
    std::vector<history::Operation> history;  // Of the counter, and of a register in each region.
    std::vector<Grant> grants;
    std::int64_t increments = 0;
    std::int64_t lost_races = 0;    // For the counter.
    std::int64_t stale_writes = 0;  // Sent on purpose once the lock had changed hands, and refused.
  };

  // Creates the table, and writes a few rows.
  explicit Crowd(std::string address);

  void start();
  // Waits until each region has taken another write.
  void flow();
  // Stops the clients, and then writes a last row in each region.
  void finish();
  // Only while no client runs.
  const Record& record() const { return record_; }

 private:
  struct Member {
    Admin admin;
    std::minstd_rand random;
    std::int64_t number;
    std::stop_token stop;
  };

  void join(void (Crowd::*turn)(Member&));
  void count(Member& member);
  void use_register(Member& member);
  void put_and_delete(Member& member);
  void hold_lock(Member& member);

  history::Value read(Member& member, std::int64_t id);
  bool swap(Member& member, std::int64_t id, history::Value expected, std::int64_t value);
  Result<BatchOutcome> write(Admin& admin, ConditionalBatch batch, std::vector<SeenChange> changes,
                             std::int64_t token = 0);
  void mark_each_region();
  void note(const Member& member, std::int64_t id, history::Operation operation);
  std::int64_t fresh_id(int region);

  const std::string address_;
  std::atomic<std::int64_t> clock_ = 0;
  std::atomic<std::int64_t> serial_ = 1;
  std::array<std::atomic<std::int64_t>, kRegions> writes_{};
  std::mutex mutex_;  // Guards the next three.
  Record record_;
  std::int64_t highest_token_ = 0;
  Status health_;
  std::vector<std::jthread> threads_;
};

}  // namespace baton::testing
