// A row's key is the name of its series, and then its time. See nodes/table/row_codec.h.
#pragma once

#include <absl/strings/string_view.h>

#include <algorithm>
#include <boost/endian/conversion.hpp>
#include <cstdint>
#include <string>
#include <string_view>

namespace baton::merge {

// A time index's rank.
using Time = std::uint64_t;
constexpr Time kLastTime = UINT64_MAX;

struct Place {
  std::string_view series;
  Time time;
};

// Debian's Abseil has a string_view of its own.
inline absl::string_view as_absl(std::string_view text) { return {text.data(), text.size()}; }

inline bool has_place(std::string_view key) { return key.size() > sizeof(Time); }

inline Place place_of(std::string_view key) {
  const std::size_t size = key.size() - sizeof(Time);
  return {key.substr(0, size),
          boost::endian::load_big_u64(reinterpret_cast<const unsigned char*>(key.data()) + size)};
}

inline std::string key_of(const Place& place) {
  const Time bytes = boost::endian::native_to_big(place.time);
  return std::string(place.series).append(reinterpret_cast<const char*>(&bytes), sizeof bytes);
}

}  // namespace baton::merge
