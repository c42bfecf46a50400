// A row as a key and a value. This is a stored format; the value's first byte is the version of both.
//
// Key:   for each key column up to the last that is not NULL, 01 for NULL or else 02 and its rank (see
//        value_set.h); then 00; then the time index's rank, 8 bytes. In the rank of a string, 00 is written
//        00 FF, and 00 01 ends it. So keys sort as their columns do, NULL first, and appending a key column
//        changes no key.
// Value: the version; a varint count of fields; a bitmap of those that are not NULL; then each of those.
//        An integer is a varint (zigzag if signed), a real is 8 bytes, little-endian, and a string is a
//        varint size and its bytes. A field past the count reads as its default.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "nodes/table/schema.h"

namespace baton::table {

constexpr char kRowFormat = 1;

constexpr char kKeyEnd = 0;
constexpr char kKeyNull = 1;
constexpr char kKeyValue = 2;

// `row` has a converted value for each column, and a time index that is not NULL. Any thread.
void append_key(std::string& out, const Schema& schema, std::span<const Value> row);
void append_fields(std::string& out, const Schema& schema, std::span<const Value> row);
// One key column that is not NULL.
void append_key_part(std::string& out, std::string_view rank, pb::DataType type);

// One field that is not NULL.
void append_field(std::string& out, const Value& value);
// Takes one off the front of `in`. None if it is cut short.
std::optional<Value> take_field(std::string_view& in, pb::DataType type);
// The same, as it is stored. Empty if it is cut short.
std::string_view take_field_bytes(std::string_view& in, pb::DataType type);

// Which of a stored row's fields are there.
struct FieldMap {
  std::uint64_t count;
  std::string_view bitmap;

  bool is_null(std::size_t field) const { return (bitmap[field / 8] >> field % 8 & 1) == 0; }
};
// Takes what comes before the first field. None if it is malformed.
std::optional<FieldMap> take_field_map(std::string_view& fields);
// Starts a row whose fields are all NULL, and gives the place of its bitmap in `out`.
std::size_t append_field_map(std::string& out, std::uint64_t count);

inline void set_bit(std::string& out, std::size_t bitmap, std::size_t field) {
  out[bitmap + field / 8] = static_cast<char>(out[bitmap + field / 8] | 1 << field % 8);
}

// Reads rows of any version of a table: columns that `schema` does not know are ignored. One thread.
class RowDecoder {
 public:
  explicit RowDecoder(const Schema& schema) : schema_(schema), row_(schema.size()) {}

  // A value for each column, valid until the next call and while `key` and `fields` live. Fails with
  // kDamaged.
  Result<std::span<const Value>> decode(std::string_view key, std::string_view fields);
  // The same for a row of which only the key is left. Its fields are NULL.
  Result<std::span<const Value>> decode_deleted(std::string_view key);
  // Whether the last row had columns that `schema` does not know.
  bool met_unknown_columns() const { return unknown_fields_ || unknown_key_; }

 private:
  tl::unexpected<Error> damaged(std::string_view key) const;
  bool decode_key(std::string_view key);
  bool decode_fields(std::string_view fields);
  std::optional<std::string_view> take_string(std::string_view& key);

  const Schema& schema_;
  std::vector<Value> row_;
  std::string unescaped_;
  bool unknown_fields_ = false;
  bool unknown_key_ = false;
};

}  // namespace baton::table
