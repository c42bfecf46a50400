#include "nodes/workload/soak.h"

#include <atomic>
#include <future>
#include <nlohmann/json.hpp>
#include <span>

#include "nodes/local/admin.h"
#include "nodes/local/waiting.h"
#include "nodes/workload/filler.h"
#include "nodes/workload/footprint.h"
#include "nodes/workload/say.h"
#include "nodes/workload/scratch_cluster.h"

namespace baton::workload {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr const char* kConfig = R"([datanode]
flush_bytes = "4MiB"
log_retention = "10s"
[metasrv]
procedure_history = 100
)";
constexpr const char* kCreate =
    "CREATE TABLE soak (id INT PRIMARY KEY, serial BIGINT, filler STRING, ts TIMESTAMP TIME INDEX) "
    "PARTITION ON COLUMNS (id) (id < 4000, id >= 4000 AND id < 8000, id >= 8000 AND id < 12000, id >= 12000) "
    "WITH (standbys = 1)";
constexpr std::int64_t kRows = 16'000;
// Shares no factor with kRows, so the writer visits every row, and each insert has rows of several regions.
constexpr std::int64_t kStride = 7919;
constexpr int kRowsPerInsert = 10;
constexpr auto kMoveInterval = 500ms;
constexpr auto kShortest = 3s;

struct Sample {
  Seconds time;
  Footprint footprint;
};

struct Level {
  double mean = 0;
  double peak = 0;
};

Level level_of(std::span<const Sample> samples, std::size_t gauge) {
  Level level;
  for (const Sample& sample : samples) {
    level.mean += sample.footprint[gauge] / static_cast<double>(samples.size());
    level.peak = std::max(level.peak, sample.footprint[gauge]);
  }
  return level;
}

class Soak {
 public:
  Soak(const BenchOptions& options, LocalCluster& cluster)
      : options_(options), cluster_(cluster), admin_(cluster.layout().grpc_address) {}

  Status run() {
    BATON_TRY(admin_.query(kCreate));
    auto writer = std::async(std::launch::async, [this] {
      Status outcome = overwrite();
      stopping_ = true;
      return outcome;
    });
    const Status moved = move_and_sample();
    stopping_ = true;
    BATON_TRY(writer.get());
    BATON_TRY(moved);
    conclude();
    return check_rows();
  }

 private:
  Status overwrite() {
    Admin admin(cluster_.layout().grpc_address);
    std::minstd_rand random;
    const int rows = std::min(kRowsPerInsert, options_.write_rate);
    const auto period = std::chrono::nanoseconds(1s) * rows / options_.write_rate;
    for (auto due = Clock::now(); !stopping_; due += period) {
      BATON_TRY(rest_until(due));
      std::string sql = "INSERT INTO soak VALUES ";
      for (std::int64_t serial = written_; serial < written_ + rows; ++serial)
        sql += fmt::format("({}, {}, '{}', 0),", serial * kStride % kRows, serial, filler(random));
      sql.pop_back();
      BATON_TRY(admin.query(std::move(sql)));
      written_ += rows;
    }
    return {};
  }

  Status move_and_sample() {
    const auto regions = admin_.regions_of("soak");
    BATON_TRY(regions);
    const auto start = Clock::now();
    for (auto due = start; !stopping_ && Clock::now() < start + options_.soak; due += kMoveInterval) {
      BATON_TRY(move(regions->at(samples_.size() % regions->size())));
      BATON_TRY(rest_until(due + kMoveInterval));
      samples_.push_back({Clock::now() - start, footprint_of(cluster_)});
      if (samples_.back().time >= options_.report_interval * (reports_ + 1)) report(samples_.back());
    }
    return {};
  }

  Status move(std::int64_t region) {
    // The metasrv may be opening a standby just then.
    return await("a move", [&]() -> Result<bool> {
      const auto leader = admin_.await_leader(region);
      BATON_TRY(leader);
      BATON_TRY(admin_.move(region, *leader, *leader % kScratchDatanodes + 1));
      return true;
    });
  }

  static Status rest_until(Clock::time_point due) {
    return rest(std::max(std::chrono::ceil<std::chrono::microseconds>(due - Clock::now()), 0us));
  }

  void report(const Sample& sample) {
    nlohmann::ordered_json entry{{"seconds", sample.time.count()}};
    std::string header = "seconds";
    std::string line = fmt::format("{:>7.0f}", sample.time.count());
    for (std::size_t gauge = 0; gauge < kGauges.size(); ++gauge) {
      entry[kGauges[gauge].key] = sample.footprint[gauge];
      header += fmt::format("{:>15}", kGauges[gauge].label);
      line += fmt::format("{:>15.1f}", sample.footprint[gauge]);
    }
    json_["samples"].push_back(std::move(entry));
    if (!options_.json) say("{}", reports_ == 0 ? header + '\n' + line : line);
    ++reports_;
  }

  void conclude() {
    const std::size_t third = samples_.size() / 3;
    std::string text = fmt::format("\n{:<15}{:>13}{:>13}{:>13}{:>13}{:>16}\n", "By thirds", "middle mean",
                                   "last mean", "middle peak", "last peak", "ratio of means");
    for (std::size_t gauge = 0; gauge < kGauges.size(); ++gauge) {
      const Level middle = level_of(std::span(samples_).last(2 * third).first(third), gauge);
      const Level last = level_of(std::span(samples_).last(third), gauge);
      const bool has_ratio = middle.mean > 0;
      json_["thirds"][kGauges[gauge].key] = {
          {"middle_mean", middle.mean},
          {"last_mean", last.mean},
          {"middle_peak", middle.peak},
          {"last_peak", last.peak},
          {"ratio", has_ratio ? nlohmann::ordered_json(last.mean / middle.mean) : nullptr}};
      text += fmt::format("{:<15}{:>13.1f}{:>13.1f}{:>13.1f}{:>13.1f}{:>16}\n", kGauges[gauge].label,
                          middle.mean, last.mean, middle.peak, last.peak,
                          has_ratio ? fmt::format("{:.2f}", last.mean / middle.mean) : "-");
    }
    json_["rows_written"] = written_;
    json_["moves"] = samples_.size();
    text += fmt::format("{} writes of 1 KiB over {} rows, and {} moves", written_, kRows, samples_.size());
    say("{}", options_.json ? json_.dump() : text);
  }

  // The last kRows writes each went to another row.
  Status check_rows() {
    const auto right =
        admin_.integers(fmt::format("SELECT count(*) FROM soak WHERE serial >= {} AND id = serial * {} % {}",
                                    written_ - kRows, kStride, kRows));
    BATON_TRY(right);
    const std::int64_t wrong = std::min(written_, kRows) - right->front();
    if (wrong != 0) return fail(Code::kInternal, "{} rows do not hold their last write", wrong);
    return {};
  }

  const BenchOptions& options_;
  LocalCluster& cluster_;
  Admin admin_;
  std::atomic<bool> stopping_ = false;
  std::int64_t written_ = 0;     // The writer's, until it has ended.
  std::vector<Sample> samples_;  // One for each move.
  int reports_ = 0;
  nlohmann::ordered_json json_{{"samples", nlohmann::ordered_json::array()}};
};

}  // namespace

Status run_soak(const BenchOptions& options) {
  if (options.soak < kShortest)
    return fail(Code::kInvalidArguments, "--soak takes at least {}s, so that each third has samples",
                kShortest.count());
  return with_scratch_cluster([&](LocalCluster& cluster) { return Soak(options, cluster).run(); }, kConfig);
}

}  // namespace baton::workload
