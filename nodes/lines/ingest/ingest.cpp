#include "nodes/lines/ingest/ingest.h"

#include <map>

#include "nodes/lines/ingest/draft.h"
#include "nodes/lines/ingest/encoder.h"
#include "nodes/lines/ingest/points.h"

namespace baton::lines {
namespace {

using Drafts = std::map<std::string, Draft, std::less<>>;

Result<Drafts> draft_tables(table::Catalog& catalog, const Request& request) {
  Drafts drafts;
  std::size_t new_columns = 0;
  BATON_TRY(for_each_point(request, [&](const Point& point) -> Status {
    auto found = drafts.find(point.measurement);
    if (found == drafts.end()) {
      BATON_TRY(check_table_count(drafts.size() + 1));
      const std::string name(point.measurement);
      Result<Draft> draft = Draft::open(catalog, request.database, name);
      BATON_TRY(draft);
      found = drafts.emplace(name, *std::move(draft)).first;
    }
    const Result<std::size_t> added = found->second.widen(point);
    BATON_TRY(added);
    new_columns += *added;
    if (new_columns <= kNewColumnsPerRequest) return {};
    return fail(Code::kInvalidArguments,
                "over the limit of {} new columns in a request; send it in smaller parts",
                kNewColumnsPerRequest);
  }));
  return drafts;
}

Result<std::uint64_t> write(table::Catalog& catalog, const Request& request, const FindSchema& find) {
  Result<Encoded> encoded = encode(request, find);
  BATON_TRY(encoded);
  if (encoded->points > 0) BATON_TRY(catalog.cluster().write(std::move(encoded->writes)));
  return encoded->points;
}

// kRegionNotFound means that the cached table has been dropped.
bool needs_definitions(Code code) {
  return code == Code::kTableNotFound || code == Code::kColumnNotFound || code == Code::kRegionNotFound;
}

}  // namespace

Result<std::uint64_t> ingest(table::Catalog& catalog, const Request& request) {
  // Nearly every request fits the cached tables: it takes one pass, and no metasrv.
  Result<std::uint64_t> points =
      write(catalog, request, [&](const std::string& name) { return catalog.find(request.database, name); });
  if (points || !needs_definitions(points.error().code)) return points;

  const Result<Drafts> drafts = draft_tables(catalog, request);
  BATON_TRY(drafts);
  // A rehearsal, so that a value which does not fit leaves no empty table behind.
  BATON_TRY(encode(request, [&](const std::string& name) { return drafts->at(name).preview(); }));
  return write(catalog, request, [&](const std::string& name) { return drafts->at(name).apply(catalog); });
}

}  // namespace baton::lines
