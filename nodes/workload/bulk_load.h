// Senders of line protocol, each on a thread and a connection of its own, as fast as they are answered. They
// write to a table of create_table(), as writers that no Load has. Its methods are for the thread that owns
// it.
#pragma once

#include <atomic>
#include <deque>
#include <string>
#include <thread>

#include "nodes/workload/load.h"

namespace baton::workload {

struct BulkOptions {
  int first_writer = 0;
  int senders = 1;
  std::int64_t batch_lines = 5000;
};

class BulkLoad {
 public:
  // `table` needs no quoting.
  BulkLoad(const std::string& address, const std::string& table, const BulkOptions& options);

  // Acknowledged so far.
  std::int64_t points() const;
  // Waits until each sender has had one more request acknowledged, or has failed.
  Status await_requests() const;

  // Waits for the requests in progress. Gives the error of a sender that has failed.
  Status stop();
  // After stop(), reads every point back.
  Result<Tally> check(Target& target) const;

 private:
  struct Sender {
    int writer = 0;
    std::atomic<std::int64_t> points = 0;
    std::atomic<bool> has_failed = false;
    Status health;  // Its thread's, until that has ended.
    std::jthread thread;
  };

  void send(const std::string& address, const std::string& table, Sender& sender,
            const std::stop_token& stop) const;

  const std::int64_t batch_lines_;
  std::deque<Sender> senders_;
};

}  // namespace baton::workload
