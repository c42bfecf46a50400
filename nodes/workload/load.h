// A load that checks what it is told: closed-loop writers and readers, each on a thread and a connection
// of its own. Its methods are for the thread that owns it.
//
// A writer's n-th write sets its slots 2n-1, 2n and 2n+1 to n. Slot 2n is that write's alone, so it shows
// a loss. Slot 2n+1 is set once more, by the next write, so a write that is applied again after its
// successor leaves a mark that nothing overwrites. A reader asks for the newest write that had been
// acknowledged, or read, before it began.
#pragma once

#include <atomic>
#include <chrono>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "nodes/workload/target.h"

namespace baton::workload {

using Clock = std::chrono::steady_clock;

struct Tally {
  std::int64_t writes = 0;  // Acknowledged.
  std::int64_t reads = 0;   // Answered.
  std::int64_t errors = 0;
  std::int64_t stale_reads = 0;
  // Only finish() counts these.
  std::int64_t rows = 0;
  std::int64_t lost_writes = 0;
  std::int64_t repeated_writes = 0;
  std::int64_t wrong_rows = 0;  // Rows that no write explains.
  std::string first_fault;

  bool clean() const { return first_fault.empty(); }
  std::string summary() const;
};

struct LoadOptions {
  int writers = 1;
  int readers = 0;
};

class Load {
 public:
  Load(Connect connect, const LoadOptions& options);
  ~Load();

  // Waits until each writer has had a write acknowledged that began after `since`. Gives the time at which
  // the first writer did.
  Result<Clock::time_point> await_writes(Clock::time_point since = Clock::now());
  // Waits for this many more answered reads.
  Status await_reads(std::int64_t count);

  // The longest gap between two of the first writer's acknowledgements that overlaps the window.
  Clock::duration longest_gap(Clock::time_point from, Clock::time_point to) const;
  // Of the first writer's acknowledged writes that lie within the window.
  std::vector<Clock::duration> latencies(Clock::time_point from, Clock::time_point to) const;

  Tally tally() const;
  // Stops the load and checks every row. It can be called again, to check again.
  Result<Tally> finish();

 private:
  struct Write {
    Clock::time_point began;
    Clock::time_point ended;
    bool acknowledged = false;
  };
  struct Writer {
    std::vector<Write> writes;  // Write n is at n - 1.
    std::int64_t visible = 0;   // The newest that every read from now on must see.
  };

  void write_until_stopped(int writer);
  void read_until_stopped();
  void read_once(Target& target, int writer);
  void note_error(const Error& error);
  void stop();

  const Connect connect_;
  mutable std::mutex mutex_;  // Guards the next two.
  std::vector<Writer> writers_;
  Tally tally_;
  std::atomic<bool> stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace baton::workload
