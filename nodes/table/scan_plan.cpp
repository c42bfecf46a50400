#include "nodes/table/scan_plan.h"

#include "nodes/table/row_codec.h"

namespace baton::table {
namespace {

// Lists on several columns multiply. Past this, a list is read as one range from its first to its last.
constexpr std::size_t kRanges = 4096;
constexpr std::size_t kRangeBytes = 1 << 20;
constexpr char kAboveKeyValue = kKeyValue + 1;

using Prefixes = std::vector<std::string>;

ValueSet affordable(const ValueSet& set, const Prefixes& prefixes) {
  std::size_t bytes = 0;
  for (const std::string& prefix : prefixes) bytes += prefix.size() * set.size();
  for (const Interval& interval : set) bytes += interval.low.size() * prefixes.size();
  if (set.size() * prefixes.size() <= kRanges && bytes <= kRangeBytes) return set;
  return {{set.front().low, set.back().high}};
}

bool is_cheap_to_repeat(const ValueSet& set, const Prefixes& prefixes) {
  const std::size_t bound_bytes = set.front().low.size() + (set.back().high ? set.back().high->size() : 0);
  return prefixes.size() == 1 || bound_bytes * prefixes.size() <= kRangeBytes;
}

bool has_only_points(const ValueSet& set, pb::DataType type) {
  for (const Interval& interval : set) {
    if (interval.high != next_rank(interval.low, type)) return false;
  }
  return true;
}

std::string with_part(std::string prefix, std::string_view rank, pb::DataType type) {
  append_key_part(prefix, rank, type);
  return prefix;
}

void add_range(pb::Scan& scan, std::string start, std::string end) {
  if (!scan.ranges().empty() && scan.ranges().rbegin()->end() == start) {
    scan.mutable_ranges()->rbegin()->set_end(std::move(end));
    return;
  }
  pb::KeyRange& range = *scan.add_ranges();
  range.set_start(std::move(start));
  range.set_end(std::move(end));
}

void add_whole(pb::Scan& scan, const Prefixes& prefixes) {
  for (const std::string& prefix : prefixes)
    add_range(scan, prefix, prefix.empty() ? "" : prefix + kAboveKeyValue);
}

void add_intervals(pb::Scan& scan, const Prefixes& prefixes, const ValueSet& set, pb::DataType type) {
  for (const std::string& prefix : prefixes) {
    for (const Interval& interval : set) {
      add_range(scan, with_part(prefix, interval.low, type),
                interval.high ? with_part(prefix, *interval.high, type) : prefix + kAboveKeyValue);
    }
  }
}

void add_times(pb::Scan& scan, const Prefixes& keys, const ValueSet& times) {
  for (const std::string& key : keys) {
    for (const Interval& interval : times)
      add_range(scan, key + kKeyEnd + interval.low,
                interval.high ? key + kKeyEnd + *interval.high : key + kKeyNull);
    // Rows with a key column that was added after this version of the table.
    add_range(scan, key + kKeyNull, key + kAboveKeyValue);
  }
}

void add_ranges(pb::Scan& scan, const Schema& schema, const Filter& filter) {
  Prefixes prefixes{""};
  for (const Schema::Slot& slot : schema.key()) {
    const auto wanted = filter.find(slot.column);
    if (wanted == filter.end() || !is_cheap_to_repeat(wanted->second, prefixes))
      return add_whole(scan, prefixes);
    const ValueSet set = affordable(wanted->second, prefixes);
    if (!has_only_points(set, slot.type)) return add_intervals(scan, prefixes, set, slot.type);
    Prefixes longer;
    for (const std::string& prefix : prefixes) {
      for (const Interval& point : set) longer.push_back(with_part(prefix, point.low, slot.type));
    }
    prefixes = std::move(longer);
  }
  const auto times = filter.find(schema.time_index().column);
  if (times == filter.end()) return add_whole(scan, prefixes);
  add_times(scan, prefixes, affordable(times->second, prefixes));
}

void bound_time(pb::Scan& scan, const ValueSet& times, pb::DataType type) {
  const std::optional<std::string>& high = times.back().high;
  const std::int64_t last = high ? std::get<std::int64_t>(value_of_rank(*high, type)) - 1 : INT64_MAX;
  RankBuffer buffer;
  scan.set_suffix_min(times.front().low);
  scan.set_suffix_max(std::string(rank_of(last, buffer)));
}

}  // namespace

ScanPlan plan_scan(const Schema& schema, const Filter& filter) {
  ScanPlan plan{.regions = schema.partitions().prune(filter)};
  if (plan.regions.empty()) return plan;
  add_ranges(plan.scan, schema, filter);
  if (const auto times = filter.find(schema.time_index().column); times != filter.end())
    bound_time(plan.scan, times->second, schema.time_index().type);
  return plan;
}

}  // namespace baton::table
