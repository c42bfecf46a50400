#include "nodes/workload/audit.h"

namespace baton::workload {

void count_fault(Tally& tally, std::int64_t& counter, std::string description) {
  ++counter;
  if (tally.clean()) tally.first_fault = std::move(description);
}

void audit(int writer, const std::vector<bool>& acknowledged, const std::vector<Slot>& slots, Tally& tally) {
  const std::int64_t writes = std::ssize(acknowledged);
  std::vector<std::int64_t> values(2 * writes + 2);
  for (const auto& [index, value] : slots) {
    ++tally.rows;
    const bool explained = value >= 1 && value <= writes && index >= 2 * value - 1 && index <= 2 * value + 1;
    if (explained && values[index] == 0) {
      values[index] = value;
    } else {
      count_fault(
          tally, tally.wrong_rows,
          fmt::format("writer {} has a row that no write explains: slot {} = {}", writer, index, value));
    }
  }
  for (std::int64_t n = 1; n <= writes; ++n) {
    if (!acknowledged[n - 1]) continue;
    if (values[2 * n - 1] == 0 || values[2 * n] == 0 || values[2 * n + 1] == 0) {
      count_fault(tally, tally.lost_writes, fmt::format("write {} of writer {} is lost", n, writer));
    } else if (values[2 * n - 1] != n && acknowledged[n - 2]) {
      count_fault(tally, tally.repeated_writes,
                  fmt::format("write {} of writer {} was applied again after the next one", n - 1, writer));
    }
  }
}

std::int64_t bulk_value(int writer, std::int64_t slot) {
  constexpr std::int64_t kPrime = 1'000'003;
  return slot * kPrime + writer;
}

void audit_bulk(int writer, std::int64_t first, std::int64_t end, const std::vector<Slot>& slots,
                Tally& tally) {
  std::vector<bool> seen(end - first);
  for (const auto& [index, value] : slots) {
    ++tally.rows;
    if (index < first || index >= end || value != bulk_value(writer, index)) {
      count_fault(
          tally, tally.wrong_rows,
          fmt::format("sender {} has a row that it did not send: slot {} = {}", writer, index, value));
    } else if (seen[index - first]) {
      count_fault(tally, tally.repeated_writes,
                  fmt::format("point {} of sender {} is there twice", index, writer));
    } else {
      seen[index - first] = true;
    }
  }
  for (std::int64_t index = first; index < end; ++index) {
    if (!seen[index - first])
      count_fault(tally, tally.lost_writes, fmt::format("point {} of sender {} is lost", index, writer));
  }
}

}  // namespace baton::workload
