// Puts the health of stores into words. Pure functions.
//
// Health is for telling people. No step of the protocol may depend on it.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "baton/v1/cluster.pb.h"
#include "nodes/base/ids.h"

namespace baton::health {

// The logs come first, in their order.
using Stores = google::protobuf::RepeatedPtrField<pb::StoreHealth>;

// As in "the log at 127.0.0.1:4004".
std::string title_of(const pb::StoreHealth& store);

// The stores that something needs.
struct Needs {
  std::optional<RegionId> log_of;
  bool objects = false;
  bool metadata = false;
  std::int64_t since_us = 0;  // Unless it is 0, an outage that has ended since then counts too.
};

// Says which of those `node` cannot use, and why. Empty if it can use them all. With no `node`, it names
// those that each store is failing for.
std::string trouble(const Stores& stores, const Needs& needs, std::string_view node = {});

// Adds a clause to a message, unless the clause is empty.
void add_clause(std::string& message, std::string_view clause);

}  // namespace baton::health
