// The stored rows that some writes need before they can be merged. One thread at a time.
//
// It is told what is wanted, and closed. Then it gives the scans to make, takes their pages, and from the
// first scan on is told of every row that is written. So each scan may see a newer state than the last. On
// the way it finds a gap in each series.
#pragma once

#include <absl/container/inlined_vector.h>
#include <absl/container/node_hash_map.h>

#include "nodes/merge/known_series.h"
#include "nodes/ports/engine.h"

namespace baton::merge {

class Lookup {
 public:
  struct Row {
    Time time;
    bool is_known = false;
    std::optional<std::string> value;
  };
  struct Read {
    ScanSpec spec;
    std::size_t page_bytes;
  };

  void add_write() { ++writes_; }
  bool has_one_write() const { return writes_ == 1; }
  void want(const Place& place, KnownSeries& known);
  void close();
  bool is_closed() const { return !order_.empty(); }
  bool looks_ahead() const { return looks_ahead_; }
  // About the memory that it takes.
  std::size_t bytes() const { return wanted_bytes_ + value_bytes_; }

  // Only the first page of each scan is wanted.
  Read next_read();
  void take(const Result<Cursor::Page>& page);
  // None is a delete.
  void note_written(const Place& place, std::optional<std::string_view> value);

  bool is_done() const { return failure_ || has_overflowed() || (is_closed() && next_ == order_.size()); }
  const std::optional<Error>& failure() const { return failure_; }
  // Its rows are more than one write may hold, so it has given up.
  bool has_overflowed() const { return has_overflowed_; }

  // These are for one that is done, and has done neither of those.
  const Row* find(const Place& place);
  void teach(KnownSeries& known);

 private:
  struct Wanted {
    absl::InlinedVector<Row, 1> rows;  // By time, once it is closed.
    // These are for a series in which it looks ahead. It has no row where both have a gap.
    Gap unstored;                     // Shrinks as pages come, and holds once the series has been read.
    std::unique_ptr<Gaps> unwritten;  // Since the first scan.

    bool looks_ahead() const { return unwritten != nullptr; }
  };
  using Named = std::pair<const std::string, Wanted>;

  // These may give null. Rows mostly come in order, so each first tries what follows from its last answer.
  Wanted* find_series(std::string_view name);
  Row* find_row(Wanted& wanted, Time time);
  bool note(const Place& place, std::optional<std::string_view> value, bool is_newest);
  void go_on_from(std::string_view key);

  absl::node_hash_map<std::string, Wanted> series_;
  std::vector<Named*> order_;
  std::size_t next_ = 0;          // In `order_`, the first that has not been read to its end.
  std::size_t next_row_ = 0;      // Among its rows.
  std::size_t scan_end_ = 0;      // In `order_`, after the last of the scan in progress.
  std::size_t useful_bytes_ = 0;  // In the last page.
  std::size_t series_in_a_scan_ = 256;
  std::size_t scans_cut_short_ = 0;  // By the rows after a gap.
  Time nearest_cut_ = kLastTime;     // The earliest end of those gaps.
  Named* last_series_ = nullptr;
  std::size_t last_row_ = 0;
  std::size_t writes_ = 0;
  std::size_t wanted_bytes_ = 0;
  std::size_t value_bytes_ = 0;
  std::optional<Error> failure_;
  bool has_overflowed_ = false;
  bool looks_ahead_ = false;  // In any series.
  bool has_taught_ = false;
};

}  // namespace baton::merge
