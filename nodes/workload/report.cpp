#include "nodes/workload/report.h"

#include <nlohmann/json.hpp>
#include <optional>

#include "nodes/workload/say.h"
#include "nodes/workload/statistics.h"

namespace baton::workload {
namespace {

std::optional<double> value_of(const Ratio& ratio) {
  if (ratio.over->samples.empty() || ratio.under->samples.empty()) return std::nullopt;
  return in_ms(Spread::of(ratio.over->samples).median) / in_ms(Spread::of(ratio.under->samples).median);
}

void print_table(const std::vector<const Measure*>& measures, const Ratio& ratio, const Tally& tally) {
  say("{:<34}{:>9}{:>10}{:>10}{:>10}", "One closed-loop writer, in ms", "samples", "median", "p99", "max");
  for (const Measure* measure : measures) {
    const Spread spread = Spread::of(measure->samples);
    say("{:<34}{:>9}{:>10.2f}{:>10.2f}{:>10.2f}", measure->label, spread.count, in_ms(spread.median),
        in_ms(spread.p99), in_ms(spread.max));
  }
  if (const auto value = value_of(ratio)) say("{:<43}{:>10.2f}", ratio.label, *value);
  say("{} writes: {} errors, {} lost, {} repeated", tally.writes, tally.errors, tally.lost_writes,
      tally.repeated_writes);
}

void print_json(const std::vector<const Measure*>& measures, const Ratio& ratio, const Tally& tally) {
  nlohmann::ordered_json json;
  for (const Measure* measure : measures) {
    const Spread spread = Spread::of(measure->samples);
    json[measure->key] = {{"samples", spread.count},
                          {"median", in_ms(spread.median)},
                          {"p99", in_ms(spread.p99)},
                          {"max", in_ms(spread.max)}};
  }
  if (const auto value = value_of(ratio)) json[ratio.key] = *value;
  json["writes"] = tally.writes;
  json["errors"] = tally.errors;
  json["lost_writes"] = tally.lost_writes;
  json["repeated_writes"] = tally.repeated_writes;
  json["wrong_rows"] = tally.wrong_rows;
  say("{}", json.dump());
}

}  // namespace

Status report(std::vector<const Measure*> measures, const Ratio& ratio, const Tally& tally, bool json) {
  std::erase_if(measures, [](const Measure* measure) { return measure->samples.empty(); });
  json ? print_json(measures, ratio, tally) : print_table(measures, ratio, tally);
  if (!tally.clean()) return fail(Code::kInternal, "the load found a fault: {}", tally.first_fault);
  return {};
}

}  // namespace baton::workload
