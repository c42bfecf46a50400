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

// Reads rows of any version of a table: columns that `schema` does not know are ignored. One thread.
class RowDecoder {
 public:
  explicit RowDecoder(const Schema& schema) : schema_(schema), row_(schema.size()) {}

  // A value for each column, valid until the next call and while `key` and `fields` live. Fails with
  // kDamaged.
  Result<std::span<const Value>> decode(std::string_view key, std::string_view fields);

 private:
  bool decode_key(std::string_view key);
  bool decode_fields(std::string_view fields);
  std::optional<std::string_view> take_string(std::string_view& key);

  const Schema& schema_;
  std::vector<Value> row_;
  std::string unescaped_;
};

}  // namespace baton::table
