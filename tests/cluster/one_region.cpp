#include "tests/cluster/one_region.h"

#include "nodes/ports/objects.h"
#include "nodes/workload/filler.h"

namespace baton::testing {

OneRegion::OneRegion(const std::string& config, const std::string& with, Backends backends)
    : cluster_(config, std::move(backends)) {
  sql("CREATE TABLE t (id BIGINT PRIMARY KEY, v BIGINT, pad STRING, ts TIMESTAMP TIME INDEX) " + with);
  region_ = must(admin_.regions_of("t")).front();
}

void OneRegion::call(std::string_view function, std::string_view more_arguments) {
  sql(fmt::format("ADMIN {}({}{}{})", function, region_, more_arguments.empty() ? "" : ", ", more_arguments));
}

void OneRegion::fill(std::int64_t rows) {
  constexpr std::int64_t kRowsPerInsert = 200;
  std::minstd_rand random;
  const std::string pad = workload::filler(random);
  for (std::int64_t first = 0; first < rows; first += kRowsPerInsert) {
    std::string insert = "INSERT INTO t VALUES ";
    for (std::int64_t id = first; id < std::min(rows, first + kRowsPerInsert); ++id)
      insert += fmt::format("({}, 0, '{}', 0),", id, pad);
    insert.pop_back();
    sql(std::move(insert));
  }
}

void OneRegion::put(std::int64_t id, std::int64_t v) {
  sql(fmt::format("INSERT INTO t (id, v, ts) VALUES ({}, {}, 0)", id, v));
}

void OneRegion::move() {
  const std::int64_t from = leader();
  must(admin_.move(region_, from, next_node(from)));
}

void OneRegion::fail_over() {
  const std::int64_t victim = leader();
  cluster_.kill("datanode", victim);
  must(admin_.await_leader(region_, victim));
  cluster_.restart("datanode", victim);
  must(admin_.await_datanodes(3));
}

Words OneRegion::objects() {
  Words names = must(cluster_.objects().list(object_prefix({region_})));
  std::erase_if(names, [](const std::string& name) { return marked_reach(name).has_value(); });
  return names;
}

}  // namespace baton::testing
