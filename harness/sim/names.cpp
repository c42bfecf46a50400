#include "harness/sim/names.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "harness/steps/rows.h"

namespace baton::sim {

Result<std::size_t> parse_region(std::string_view word, const Settings& settings) {
  const auto last = static_cast<std::int64_t>(settings.all_regions()) - 1;
  if (word.starts_with('r')) {
    if (const auto number = parse_number(word.substr(1), 0, last)) return *number;
  }
  return fail(Code::kInvalidArguments, "there is no region {}: they are r0 to r{}", word, last);
}

Result<HostName> parse_host(std::string_view word, const Settings& settings) {
  using enum HostName::Part;
  if (word == "office") return HostName{kOffice, 'm'};
  for (const auto& [prefix, part] : {std::pair("leader:", kLeader), std::pair("candidate:", kCandidate),
                                     std::pair("former:", kFormer), std::pair("spare:", kSpare)}) {
    if (!word.starts_with(prefix)) continue;
    const auto region = parse_region(word.substr(word.find(':') + 1), settings);
    BATON_TRY(region);
    return HostName{part, 'd', *region};
  }
  const std::vector<std::string> hosts = settings.host_names();
  const auto found = std::ranges::find(hosts, word);
  if (found != hosts.end()) return HostName{kItself, word.front(), static_cast<Host>(found - hosts.begin())};
  return fail(Code::kInvalidArguments, "there is no host {}: they are {}", word, fmt::join(hosts, ", "));
}

Result<std::vector<std::size_t>> parse_mark(std::string_view word) {
  auto rows = steps::rows_marked(word);
  if (rows.empty())
    return fail(Code::kInvalidArguments, "the tables have no state, event or action {}", word);
  return rows;
}

Result<Counter> parse_counter(std::string_view word, const Settings& settings) {
  using enum Counter::Gauge;
  // Indexed by Gauge.
  constexpr std::array<std::string_view, 19> kGauges{"",       "acks",     "errors",   "damaged", "refusals",
                                                     "leader", "epoch",    "replicas", "objects", "changes",
                                                     "gone",   "grants",   "swaps",    "drains",  "leads",
                                                     "bulk",   "reopened", "pace",     "memory"};
  Counter counter;
  for (std::size_t dot = word.find('.'); dot != std::string_view::npos; dot = word.find('.')) {
    const std::string_view scope = word.substr(0, dot);
    word.remove_prefix(dot + 1);
    if (scope.starts_with('r')) {
      const auto region = parse_region(scope, settings);
      BATON_TRY(region);
      counter.region = *region;
    } else {
      const auto host = parse_host(scope, settings);
      BATON_TRY(host);
      counter.host = *host;
    }
  }
  const auto* gauge = std::find(kGauges.begin() + 1, kGauges.end(), word);
  if (gauge == kGauges.end()) {
    auto rows = parse_mark(word);
    BATON_TRY(rows);
    counter.rows = std::move(*rows);
    return counter;
  }
  counter.gauge = static_cast<Counter::Gauge>(gauge - kGauges.begin());
  if (counter.host && counter.gauge != kReplicas && counter.gauge != kLeads && counter.gauge != kMemory)
    return fail(Code::kInvalidArguments, "{} is not counted by host", word);
  if (counter.region && counter.gauge == kMemory)
    return fail(Code::kInvalidArguments, "memory is not counted by region");
  if (!counter.region && (counter.gauge == kLeader || counter.gauge == kEpoch)) {
    return fail(Code::kInvalidArguments, "{} needs a region, as in r0.{}", word, word);
  }
  return counter;
}

}  // namespace baton::sim
