// Turns points into the writes for their regions. Changes nothing; any thread.
#pragma once

#include <functional>
#include <vector>

#include "nodes/lines/ingest/ingest.h"
#include "nodes/router/cluster.h"
#include "nodes/table/schema.h"

namespace baton::lines {

struct Encoded {
  std::uint64_t points = 0;
  std::vector<RegionWrite> writes;
};

using FindSchema = std::function<Result<table::SchemaPtr>(const std::string& name)>;

// Asks `find` once for each measurement. A key that is not a column is kColumnNotFound.
Result<Encoded> encode(const Request& request, const FindSchema& find);

}  // namespace baton::lines
