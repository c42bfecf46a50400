// The regions of a datanode that could not write or adopt their last checkpoint. It is only shown.
#pragma once

#include <map>
#include <string>

#include "nodes/base/error.h"
#include "nodes/base/ids.h"
#include "nodes/ports/loop.h"

namespace baton::datanode {

class FailedCheckpoints {
 public:
  explicit FailedCheckpoints(const Loop& loop) : loop_(loop) {}

  void add(RegionId region, const Error& error) {
    ++attempts_;
    regions_[region] = {error.message, loop_.now()};
  }
  void clear(RegionId region) { regions_.erase(region); }

  std::int64_t attempts() const { return attempts_; }
  std::int64_t regions() const { return std::ssize(regions_); }
  // Empty once the next attempt has run for so long that it may well succeed.
  std::string recent_error(RegionId region) const {
    const auto it = regions_.find(region);
    return it != regions_.end() && loop_.now() - it->second.time < kRecent ? it->second.error : std::string();
  }

 private:
  static constexpr Duration kRecent = std::chrono::seconds(2);

  struct Failure {
    std::string error;
    Instant time;
  };

  const Loop& loop_;
  std::map<RegionId, Failure> regions_;
  std::int64_t attempts_ = 0;
};

}  // namespace baton::datanode
