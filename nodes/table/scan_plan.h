// Turns a filter into the regions and key ranges to read. Any thread.
#pragma once

#include <cstdint>
#include <vector>

#include "baton/v1/region.pb.h"
#include "nodes/table/schema.h"

namespace baton::table {

// Reads every row that passes the filter, and perhaps others.
struct ScanPlan {
  std::vector<std::uint32_t> regions;  // Their numbers, ascending.
  pb::Scan scan;                       // The first request to each.
};

ScanPlan plan_scan(const Schema& schema, const Filter& filter);

}  // namespace baton::table
