#include "nodes/workload/standby_bench.h"

#include <csignal>

#include "nodes/local/waiting.h"
#include "nodes/workload/failure.h"
#include "nodes/workload/filler.h"
#include "nodes/workload/report.h"
#include "nodes/workload/scratch_cluster.h"

namespace baton::workload {
namespace {

constexpr const char* kNeverFlush = R"([datanode]
flush_bytes = "1TiB"
flush_entries = 1000000000
flush_interval = "24h"
)";
constexpr std::int64_t kRowsPerInsert = 64;
// No writer of the load has this number.
constexpr int kBallastWriter = -1;

class StandbyBench {
 public:
  explicit StandbyBench(LocalCluster& cluster) : cluster_(cluster), admin_(cluster.layout().grpc_address) {}

  Status run(const BenchOptions& options) {
    const std::int64_t rows = (options.unflushed_bytes - 1) / kFillerBytes + 1;
    Measure empty{"standby_empty_recovery_ms", "kill -9: empty, with a standby"};
    Measure full{"standby_unflushed_recovery_ms", "kill -9: unflushed, with a standby"};
    Measure cold{"no_standby_unflushed_recovery_ms", "kill -9: unflushed, no standby"};
    for (int round = 0; round < options.standby_rounds; ++round) {
      BATON_TRY(time_case(1, 0, empty));
      BATON_TRY(time_case(1, rows, full));
      BATON_TRY(time_case(0, rows, cold));
    }
    return report({&empty, &full, &cold},
                  {"standby_ratio", "With a standby: unflushed, to empty", &full, &empty}, tally_,
                  options.json);
  }

 private:
  Status time_case(int standbys, std::int64_t rows, Measure& measure) {
    const std::string table = fmt::format("failover_{}", ++tables_);
    const auto connect = create_table(cluster_.layout().grpc_address, table, standbys);
    BATON_TRY(connect);
    const auto region = admin_.regions_of(table).map([](const auto& regions) { return regions.front(); });
    BATON_TRY(region);
    BATON_TRY(fill(table, rows));
    BATON_TRY(await_unflushed(*region, rows * kFillerBytes));
    const auto standby = standbys > 0 ? await_standby(*region) : 0;
    BATON_TRY(standby);

    Load load(*connect, {});
    BATON_TRY(load.await_writes());
    const auto recovery = fail_leader(cluster_, admin_, load, *region, SIGKILL);
    BATON_TRY(recovery);
    if (standbys > 0 && recovery->heir != *standby)
      return fail(Code::kInternal, "datanode {} took over, and not the standby on {}", recovery->heir,
                  *standby);
    measure.samples.push_back(recovery->outage);
    BATON_TRY(load.finish().map([this](const Tally& tally) { add(tally); }));
    return check_and_drop(table, rows);
  }

  Status fill(const std::string& table, std::int64_t rows) {
    BATON_TRY(admin_.query(fmt::format("ALTER TABLE {} ADD COLUMN ballast STRING", table)));
    for (std::int64_t first = 0; first < rows; first += kRowsPerInsert) {
      std::string sql = fmt::format("INSERT INTO {} (writer, slot, ts, ballast) VALUES ", table);
      for (std::int64_t row = first; row < std::min(rows, first + kRowsPerInsert); ++row)
        sql +=
            fmt::format("{}({}, {}, 0, '{}')", row == first ? "" : ",", kBallastWriter, row, filler(random_));
      BATON_TRY(admin_.query(std::move(sql)));
      BATON_TRY(rest({}));
    }
    return {};
  }

  Status await_unflushed(std::int64_t region, std::int64_t bytes) {
    const std::string sql = fmt::format(
        "SELECT 1 FROM information_schema.region_statistics WHERE region_id = {} AND memtable_size >= {} AND "
        "sst_num = 0",
        region, bytes);
    return await("the leader to report its unflushed rows",
                 [&] { return admin_.query(sql).map([](const auto& rows) { return !rows.empty(); }); });
  }

  Result<std::int64_t> await_standby(std::int64_t region) {
    std::int64_t standby = 0;
    BATON_TRY(await("a standby", [&]() -> Result<bool> {
      const auto followers = admin_.followers_of(region);
      BATON_TRY(followers);
      if (!followers->empty()) standby = followers->front();
      return standby != 0;
    }));
    return standby;
  }

  Status check_and_drop(const std::string& table, std::int64_t rows) {
    const auto kept =
        admin_.integers(fmt::format("SELECT count(*) FROM {} WHERE writer = {}", table, kBallastWriter));
    BATON_TRY(kept);
    if (kept->front() != rows)
      return fail(Code::kInternal, "the new leader has {} of the {} unflushed rows", kept->front(), rows);
    BATON_TRY(admin_.query("DROP TABLE " + table));
    return {};
  }

  void add(const Tally& tally) {
    for (const auto count :
         {&Tally::writes, &Tally::errors, &Tally::lost_writes, &Tally::repeated_writes, &Tally::wrong_rows})
      tally_.*count += tally.*count;
    if (tally_.clean()) tally_.first_fault = tally.first_fault;
  }

  LocalCluster& cluster_;
  Admin admin_;
  std::minstd_rand random_;
  int tables_ = 0;
  Tally tally_;
};

}  // namespace

Status run_standby_bench(const BenchOptions& options) {
  return with_scratch_cluster([&](LocalCluster& cluster) { return StandbyBench(cluster).run(options); },
                              kNeverFlush);
}

}  // namespace baton::workload
