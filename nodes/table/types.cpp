#include "nodes/table/types.h"

#include <algorithm>
#include <array>

#include "nodes/table/text.h"

namespace baton::table {
namespace {

struct Names {
  std::string_view answer;
  std::string_view sql;
  std::array<std::string_view, 3> synonyms;
};

// Indexed by pb::DataType.
constexpr auto kNames = std::to_array<Names>({
    {"Null", "NULL"},
    {"Boolean", "BOOLEAN", {"BOOL"}},
    {"Int8", "TINYINT"},
    {"Int16", "SMALLINT"},
    {"Int32", "INT", {"INTEGER"}},
    {"Int64", "BIGINT"},
    {"UInt8", "TINYINT UNSIGNED"},
    {"UInt16", "SMALLINT UNSIGNED"},
    {"UInt32", "INT UNSIGNED", {"INTEGER UNSIGNED"}},
    {"UInt64", "BIGINT UNSIGNED"},
    {"Float32", "FLOAT"},
    {"Float64", "DOUBLE", {"DOUBLE PRECISION", "REAL"}},
    {"String", "STRING", {"VARCHAR", "TEXT", "CHAR"}},
    {"Binary", "VARBINARY", {"BLOB", "BYTEA"}},
    {"TimestampSecond", "TIMESTAMP(0)", {"TIMESTAMP_S", "TIMESTAMP_SEC"}},
    {"TimestampMillisecond", "TIMESTAMP(3)", {"TIMESTAMP_MS", "TIMESTAMP"}},
    {"TimestampMicrosecond", "TIMESTAMP(6)", {"TIMESTAMP_US", "DATETIME"}},
    {"TimestampNanosecond", "TIMESTAMP(9)", {"TIMESTAMP_NS"}},
});
static_assert(kNames.size() == pb::DataType_ARRAYSIZE);

const Names& names_of(pb::DataType type) { return kNames[is_known(type) ? type : 0]; }

}  // namespace

std::string_view type_name(pb::DataType type) { return names_of(type).answer; }
std::string_view sql_type_name(pb::DataType type) { return names_of(type).sql; }

std::optional<pb::DataType> type_named(std::string_view name) {
  const auto is_it = [&](std::string_view other) {
    return !other.empty() && same_ignoring_case(name, other);
  };
  for (std::size_t type = pb::BOOLEAN; type < kNames.size(); ++type) {
    const Names& names = kNames[type];
    if (is_it(names.answer) || is_it(names.sql) || std::ranges::any_of(names.synonyms, is_it))
      return static_cast<pb::DataType>(type);
  }
  return std::nullopt;
}

}  // namespace baton::table
