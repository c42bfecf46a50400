// What a leader remembers of its series, so that most points need no read. One thread at a time.
//
// All of it is optional. What does not fit in the budget is not kept, and costs a read.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <atomic>
#include <memory>
#include <optional>

#include "nodes/merge/gaps.h"

namespace baton::merge {

// Shared by the regions of a datanode. Thread-safe.
struct Budget {
  explicit Budget(std::int64_t limit) : bytes_left(limit) {}

  bool take(std::size_t bytes);
  void give_back(std::size_t bytes) { bytes_left += static_cast<std::int64_t>(bytes); }

  std::atomic<std::int64_t> bytes_left;
};

// A series' widest gaps, and one of its last rows. The gap after its newest row never ends.
class Series {
 public:
  Series(Budget& budget, std::string_view name) : budget_(budget), name_(name) {}
  Series(const Series&) = delete;
  Series& operator=(const Series&) = delete;
  ~Series() { budget_.give_back(bytes_for(name_) + row_bytes_); }

  // What its maker must have taken from the budget.
  static std::size_t bytes_for(std::string_view name);

  const std::string& name() const { return name_; }
  Gaps& gaps() { return gaps_; }
  std::optional<std::string_view> row_at(Time time) const;

  // None is a delete.
  void note(Time time, std::optional<std::string_view> row);
  // Counts a read, and tells whether it should go on to find the next row. That costs nothing if there is
  // none, and otherwise as much as many reads.
  bool should_look_ahead();

  // For the Merger: its newest row in the write that touched it last.
  struct Visit {
    std::uint64_t write = 0;
    std::size_t row = 0;
  };
  Visit visit;

 private:
  void keep_row(Time time, std::optional<std::string_view> row);

  Budget& budget_;
  std::string name_;
  Gaps gaps_;
  Time row_time_ = 0;
  std::string row_;              // Empty if none is kept.
  std::uint32_t row_bytes_ = 0;  // Taken from the budget for it.
  std::uint16_t reads_ = 0;
  bool row_has_nulls_ = false;
};

class KnownSeries {
 public:
  // By the hash of the name, so that growing does not touch the series.
  using Generation = absl::flat_hash_map<std::size_t, std::unique_ptr<Series>>;

  // `budget` must outlive this, and what age() gives.
  explicit KnownSeries(Budget& budget) : budget_(budget) {}

  bool empty() const { return young_.empty() && old_.empty(); }
  // These may give null. A series stays where it is until age().
  Series* find(std::string_view name);
  Series* find_or_add(std::string_view name);
  // Gives up the series that nobody has looked for since the last call.
  Generation age() { return std::exchange(old_, std::exchange(young_, {})); }

 private:
  Series* find_hash(std::size_t hash);

  Budget& budget_;
  Generation young_;
  Generation old_;
};

}  // namespace baton::merge
