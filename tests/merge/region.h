// A Merger over rows in a map, driven as a datanode would drive it, one step at a time.
#pragma once

#include <map>
#include <random>

#include "nodes/merge/merger.h"
#include "nodes/router/cluster.h"

namespace baton::testing {

class MergingRegion {
 public:
  struct Write {
    RegionWrite sent;
    std::shared_ptr<merge::Lookup> lookup;
    int tries = 0;
  };

  explicit MergingRegion(std::int64_t budget_bytes = 1 << 24);

  // Its lookup must be done, if it has one.
  merge::Verdict::Kind offer(Write& write);
  // Gives one page to each lookup that is being read.
  void read();
  // Offers and reads until the write is made or refused.
  merge::Verdict::Kind write(RegionWrite sent);
  // A new leader takes over. The writes that wait must drop their lookups.
  void restart();

  std::map<std::string, std::string> rows;
  std::shared_ptr<merge::Budget> budget;
  std::optional<merge::Merger> merger;
  std::size_t scans = 0;
  std::size_t rows_read = 0;
  // If set, pages end early, and resume anywhere before the next row.
  std::mt19937* whim = nullptr;

 private:
  Cursor::Page scan(const merge::Lookup::Read& read);
  void apply(std::string_view mutations);

  std::uint64_t most_fields_ = 0;
  std::vector<std::shared_ptr<merge::Lookup>> reading_;
};

}  // namespace baton::testing
