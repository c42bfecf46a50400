#include "nodes/table/row_codec.h"

#include <bit>
#include <boost/endian/conversion.hpp>

#include "nodes/base/overloaded.h"
#include "nodes/base/varint.h"
#include "nodes/table/text.h"

namespace baton::table {
namespace {

constexpr char kEscapedZero = '\xff';
constexpr char kStringEnd = 1;
constexpr std::size_t kRealBytes = 8;

std::uint64_t zigzag(std::int64_t integer) {
  return (static_cast<std::uint64_t>(integer) << 1) ^ static_cast<std::uint64_t>(integer >> 63);
}
std::int64_t unzigzag(std::uint64_t bits) {
  return static_cast<std::int64_t>((bits >> 1) ^ (0 - (bits & 1)));
}

std::optional<std::string_view> take_bytes(std::string_view& in, std::uint64_t size) {
  if (size > in.size()) return std::nullopt;
  const std::string_view taken = in.substr(0, size);
  in.remove_prefix(size);
  return taken;
}

}  // namespace

void append_field(std::string& out, const Value& value) {
  const auto append_real = [&](double real) {
    const std::uint64_t bits = boost::endian::native_to_little(std::bit_cast<std::uint64_t>(real));
    out.append(reinterpret_cast<const char*>(&bits), kRealBytes);
  };
  const auto append_string = [&](auto string) {
    append_varint(out, string.bytes.size());
    out += string.bytes;
  };
  std::visit(
      Overloaded{[](Null) {}, [&](bool boolean) { append_varint(out, boolean ? 1 : 0); },
                 [&](std::int64_t integer) { append_varint(out, zigzag(integer)); },
                 [&](std::uint64_t integer) { append_varint(out, integer); }, append_real, append_string},
      value);
}

std::optional<Value> take_field(std::string_view& in, pb::DataType type) {
  if (is_real(type)) {
    const auto bytes = take_bytes(in, kRealBytes);
    if (!bytes) return std::nullopt;
    return std::bit_cast<double>(
        boost::endian::load_little_u64(reinterpret_cast<const unsigned char*>(bytes->data())));
  }
  const auto number = take_varint(in);
  if (!number) return std::nullopt;
  if (type == pb::BOOLEAN) return *number != 0;
  if (is_unsigned(type)) return *number;
  if (!is_bytes(type)) return unzigzag(*number);
  const auto bytes = take_bytes(in, *number);
  if (!bytes) return std::nullopt;
  return value_of_rank(*bytes, type);
}

std::string_view take_field_bytes(std::string_view& in, pb::DataType type) {
  const std::string_view whole = in;
  const std::optional<std::uint64_t> number = is_real(type) ? kRealBytes : take_varint(in);
  if (!number || ((is_real(type) || is_bytes(type)) && !take_bytes(in, *number))) return {};
  return whole.substr(0, whole.size() - in.size());
}

std::size_t append_field_map(std::string& out, std::uint64_t count) {
  out += kRowFormat;
  append_varint(out, count);
  const std::size_t bitmap = out.size();
  out.append((count + 7) / 8, '\0');
  return bitmap;
}

std::optional<FieldMap> take_field_map(std::string_view& fields) {
  if (!fields.starts_with(kRowFormat)) return std::nullopt;
  fields.remove_prefix(1);
  const auto count = take_varint(fields);
  if (!count || *count > fields.size() * 8) return std::nullopt;
  return FieldMap{*count, *take_bytes(fields, (*count + 7) / 8)};
}

void append_key_part(std::string& out, std::string_view rank, pb::DataType type) {
  out += kKeyValue;
  if (!is_bytes(type)) {
    out += rank;
    return;
  }
  for (std::size_t zero = rank.find('\0'); zero != std::string_view::npos; zero = rank.find('\0')) {
    out += rank.substr(0, zero + 1);
    out += kEscapedZero;
    rank.remove_prefix(zero + 1);
  }
  out += rank;
  out += '\0';
  out += kStringEnd;
}

void append_key(std::string& out, const Schema& schema, std::span<const Value> row) {
  RankBuffer buffer;
  std::size_t nulls = 0;
  for (const Schema::Slot& slot : schema.key()) {
    if (is_null(row[slot.column])) {
      ++nulls;
      continue;
    }
    for (; nulls > 0; --nulls) out += kKeyNull;
    append_key_part(out, rank_of(row[slot.column], buffer), slot.type);
  }
  out += kKeyEnd;
  out += rank_of(row[schema.time_index().column], buffer);
}

void append_fields(std::string& out, const Schema& schema, std::span<const Value> row) {
  const std::vector<Schema::Slot>& fields = schema.fields();
  const std::size_t bitmap = append_field_map(out, fields.size());
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const Value& value = row[fields[i].column];
    if (is_null(value)) continue;
    set_bit(out, bitmap, i);
    append_field(out, value);
  }
}

Result<std::span<const Value>> RowDecoder::decode(std::string_view key, std::string_view fields) {
  if (!fields.empty() && static_cast<unsigned char>(fields.front()) > kRowFormat)
    return fail(Code::kDamaged,
                "a row of {} has format {}, and this version reads only {}; upgrade this node",
                quote_name(excerpt(schema_.definition().name())), static_cast<unsigned char>(fields.front()),
                int{kRowFormat});
  if (!decode_fields(fields) || !decode_key(key)) return damaged(key);
  return std::span<const Value>(row_);
}

Result<std::span<const Value>> RowDecoder::decode_deleted(std::string_view key) {
  for (const Schema::Slot& slot : schema_.fields()) row_[slot.column] = Null{};
  unknown_fields_ = false;
  if (!decode_key(key)) return damaged(key);
  return std::span<const Value>(row_);
}

tl::unexpected<Error> RowDecoder::damaged(std::string_view key) const {
  return fail(Code::kDamaged, "the row of {} with the key {} is damaged",
              quote_name(excerpt(schema_.definition().name())), describe(Binary{key}));
}

bool RowDecoder::decode_key(std::string_view key) {
  if (key.size() <= kNumberRankBytes) return false;
  const std::size_t end = key.size() - kNumberRankBytes - 1;
  if (key[end] != kKeyEnd) return false;
  row_[schema_.time_index().column] = value_of_rank(key.substr(end + 1), schema_.time_index().type);
  key = key.substr(0, end);

  // The row's views point into this, so it must not move while it grows.
  unescaped_.clear();
  if (unescaped_.capacity() < key.size()) unescaped_.reserve(key.size());
  for (const Schema::Slot& slot : schema_.key()) {
    const auto tag = take_bytes(key, 1);
    if (!tag || tag->front() == kKeyNull) {
      row_[slot.column] = Null{};
      continue;
    }
    const auto rank = is_bytes(slot.type) ? take_string(key) : take_bytes(key, kNumberRankBytes);
    if (tag->front() != kKeyValue || !rank) return false;
    row_[slot.column] = value_of_rank(*rank, slot.type);
  }
  unknown_key_ = !key.empty();
  return true;
}

std::optional<std::string_view> RowDecoder::take_string(std::string_view& key) {
  const std::size_t start = unescaped_.size();
  while (true) {
    const std::size_t zero = key.find('\0');
    if (zero == std::string_view::npos || zero + 1 == key.size()) return std::nullopt;
    const std::string_view piece = key.substr(0, zero);
    const char mark = key[zero + 1];
    key.remove_prefix(zero + 2);
    if (mark == kStringEnd && unescaped_.size() == start) return piece;
    unescaped_ += piece;
    if (mark == kStringEnd) return std::string_view(unescaped_).substr(start);
    if (mark != kEscapedZero) return std::nullopt;
    unescaped_ += '\0';
  }
}

bool RowDecoder::decode_fields(std::string_view fields) {
  const auto map = take_field_map(fields);
  if (!map) return false;

  const std::vector<Schema::Slot>& slots = schema_.fields();
  for (std::size_t i = 0; i < slots.size(); ++i) {
    Value& value = row_[slots[i].column];
    if (i >= map->count) {
      value = schema_.defaults()[slots[i].column];
    } else if (map->is_null(i)) {
      value = Null{};
    } else if (const auto stored = take_field(fields, slots[i].type)) {
      value = *stored;
    } else {
      return false;
    }
  }
  unknown_fields_ = map->count > slots.size();
  return fields.empty() || unknown_fields_;
}

}  // namespace baton::table
