// What the passes over a request share. Any thread.
#pragma once

#include "nodes/lines/ingest/ingest.h"
#include "nodes/lines/parser.h"

namespace baton::lines {

// Calls `visit`, which returns a Status, up to the first error. The error names its line.
template <class Visit>
Status for_each_point(const Request& request, const Visit& visit) {
  Parser parser(request.text, request.tick_ns, request.first_line);
  for (;;) {
    const Result<const Point*> point = parser.next();
    BATON_TRY(point);
    if (*point == nullptr) return {};
    if (const Status status = visit(**point); !status)
      return fail(status.error().code, "line {}: {}", (*point)->line, status.error().message);
  }
}

inline Status check_table_count(std::size_t tables) {
  if (tables <= kTablesPerRequest) return {};
  return fail(Code::kInvalidArguments, "over the limit of {} tables in a request; send it in smaller parts",
              kTablesPerRequest);
}

}  // namespace baton::lines
