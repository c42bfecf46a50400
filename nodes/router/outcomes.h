// What a write's outcome means to its sender.
#pragma once

#include "nodes/base/error.h"
#include "nodes/base/ids.h"
#include "nodes/base/limits.h"

namespace baton {

inline tl::unexpected<Error> too_large_to_merge(RegionId region) {
  return fail(
      Code::kInvalidArguments,
      "merged with the stored rows, a row would pass the limit of {} MiB, or the rows for region {} that "
      "of {} MiB. Nothing was written to that region",
      limits::kRowBytes / limits::kMiB, region.value, limits::kRegionWriteBytes / limits::kMiB);
}

}  // namespace baton
