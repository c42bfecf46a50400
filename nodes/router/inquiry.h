// Asks a region's leader what holds its requests up. The answers also keep the stream to a datanode that
// waits for a store from passing for a silent one.
#pragma once

#include <string>
#include <string_view>

#include "nodes/base/ids.h"
#include "nodes/rpc/region_channels.h"

namespace baton::router {

class Inquiry {
 public:
  Inquiry(Loop& loop, rpc::RegionChannels& channels, RegionId region)
      : loop_(loop), channels_(channels), region_(region) {}

  // Does nothing while a question is open.
  void ask(const pb::Peer& leader);
  // For when the leader has changed.
  void forget();

  // Whether it has just said that it has the region.
  bool leader_answers() const;
  Instant last_answer() const { return last_answer_; }
  // What it then said is wrong, if anything, and since when its answers have all had some trouble.
  std::string_view trouble() const { return leader_answers() ? trouble_ : std::string_view(); }
  Instant troubled_since() const { return troubled_since_; }

 private:
  Loop& loop_;
  rpc::RegionChannels& channels_;
  RegionId region_;
  bool is_asking_ = false;
  bool has_answered_ = false;
  Instant last_answer_;
  std::string trouble_;
  Instant troubled_since_;
  Lifetime lifetime_;
};

}  // namespace baton::router
