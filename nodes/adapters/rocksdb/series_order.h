// Sorts keys with few comparisons, where many of them differ only in the time that ends them.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace baton::rocks {

// The indexes of `keys`, by series and then by time. Equal keys keep their order. That is key order, unless
// one series starts with another.
std::vector<std::uint32_t> series_order(std::span<const std::string_view> keys);

}  // namespace baton::rocks
