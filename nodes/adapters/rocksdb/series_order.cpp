#include "nodes/adapters/rocksdb/series_order.h"

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <utility>

namespace baton::rocks {
namespace {

constexpr std::size_t kTimeBytes = 8;

// Of up to eight bytes. It compares as they do.
std::uint64_t number_of(std::string_view bytes) {
  std::uint64_t number = 0;
  for (std::size_t i = 0; i < kTimeBytes; ++i)
    number = number << 8 | (i < bytes.size() ? static_cast<std::uint8_t>(bytes[i]) : 0);
  return number;
}

struct Series {
  std::uint64_t start;  // Of its name, so that most comparisons need not fetch that.
  std::string_view name;
  std::uint32_t number;
};

}  // namespace

std::vector<std::uint32_t> series_order(std::span<const std::string_view> keys) {
  boost::unordered_flat_map<std::string_view, std::uint32_t, std::hash<std::string_view>> numbers;
  std::vector<Series> series;
  std::vector<std::uint32_t> places;  // By series: how many rows it has, and later where its next one goes.
  std::vector<std::pair<std::uint32_t, std::uint64_t>> rows;  // Each one's series and time.
  rows.reserve(keys.size());
  for (const std::string_view key : keys) {
    const std::string_view name = key.substr(0, key.size() - std::min(key.size(), kTimeBytes));
    const auto [found, is_new] = numbers.try_emplace(name, series.size());
    if (is_new) {
      series.push_back({number_of(name), name, found->second});
      places.push_back(0);
    }
    ++places[found->second];
    rows.emplace_back(found->second, number_of(key.substr(name.size())));
  }

  std::ranges::sort(series, [](const Series& a, const Series& b) {
    return a.start != b.start ? a.start < b.start : a.name < b.name;
  });
  std::uint32_t taken = 0;
  for (const Series& each : series) taken += std::exchange(places[each.number], taken);
  std::vector<std::uint32_t> order(keys.size());
  for (std::uint32_t row = 0; row < rows.size(); ++row) order[places[rows[row].first]++] = row;

  auto first = order.begin();
  for (const Series& each : series) {
    const auto end = order.begin() + places[each.number];
    std::ranges::sort(first, end, {}, [&](std::uint32_t row) { return std::pair(rows[row].second, row); });
    first = end;
  }
  return order;
}

}  // namespace baton::rocks
