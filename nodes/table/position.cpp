#include "nodes/table/position.h"

#include <absl/strings/escaping.h>

#include <boost/crc.hpp>
#include <optional>

#include "nodes/base/limits.h"
#include "nodes/base/varint.h"
#include "nodes/table/text.h"

namespace baton::table {
namespace {

constexpr std::string_view kPrefix = "p1_";
constexpr std::size_t kChecksumBytes = 4;

std::optional<std::int64_t> take_number(std::string_view& in) {
  const auto number = take_varint(in);
  if (!number || *number > INT64_MAX) return std::nullopt;
  return static_cast<std::int64_t>(*number);
}

std::optional<Position> take_region(std::string_view& in) {
  const auto entry = take_number(in);
  const auto index = take_varint(in);
  const auto key_size = take_varint(in);
  if (!entry || !index || !key_size || *key_size > in.size() + 1) return std::nullopt;
  Position position{.entry = {*entry}, .index = *index};
  if (*key_size == 0) return position;
  position.snapshot_from = in.substr(0, *key_size - 1);
  in.remove_prefix(*key_size - 1);
  return position;
}

std::optional<TablePosition> decode(std::string_view base64) {
  std::string bytes;
  if (!absl::WebSafeBase64Unescape({base64.data(), base64.size()}, &bytes) || bytes.size() < kChecksumBytes)
    return std::nullopt;
  std::string_view in(bytes.data(), bytes.size() - kChecksumBytes);
  const auto table_id = take_number(in);
  const auto create_time_us = take_number(in);
  if (!table_id || !create_time_us) return std::nullopt;
  TablePosition position{*table_id, *create_time_us};
  while (!in.empty()) {
    auto region = take_region(in);
    if (!region || position.regions.size() == limits::kRegionsPerTable) return std::nullopt;
    position.regions.push_back(*std::move(region));
  }
  return position;
}

}  // namespace

std::string format_position(const TablePosition& position) {
  std::string bytes;
  append_varint(bytes, position.table_id);
  append_varint(bytes, position.create_time_us);
  for (const Position& region : position.regions) {
    append_varint(bytes, region.entry.value);
    append_varint(bytes, region.index);
    append_varint(bytes, region.snapshot_from ? region.snapshot_from->size() + 1 : 0);
    if (region.snapshot_from) bytes += *region.snapshot_from;
  }
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  for (std::size_t i = 0; i < kChecksumBytes; ++i) bytes += static_cast<char>(crc.checksum() >> 8 * i);
  return std::string(kPrefix) + absl::WebSafeBase64Escape(bytes);
}

Result<TablePosition> parse_position(std::string_view text) {
  if (!text.starts_with(kPrefix))
    return fail(
        Code::kBadPosition,
        "{} is not a position that this version reads; give now, start, or one that a subscription gave",
        quote_text(excerpt(text)));
  auto position = decode(text.substr(kPrefix.size()));
  // Formatting it again checks the checksum, and that this is its only spelling.
  if (!position || format_position(*position) != text)
    return fail(Code::kBadPosition, "the position {} is damaged or cut short; copy all of it",
                quote_text(excerpt(text)));
  return *std::move(position);
}

}  // namespace baton::table
