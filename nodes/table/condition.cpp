#include "nodes/table/condition.h"

#include "nodes/table/row_codec.h"

namespace baton::table {
namespace {

constexpr char kTestFormat = 1;

constexpr int kTested = 1;
constexpr int kWantsNull = 2;
constexpr int kWantsDefault = 4;  // So a row from before the column was added passes.

}  // namespace

std::string make_row_test(const Schema& schema, const std::map<std::size_t, Value>& wanted) {
  std::string test(1, kTestFormat);
  for (const Schema::Slot& slot : schema.fields()) {
    if (wanted.empty() || slot.column > wanted.rbegin()->first) break;
    test += static_cast<char>(slot.type);
    const auto found = wanted.find(slot.column);
    if (found == wanted.end()) {
      test += '\0';
      continue;
    }
    const Value& value = found->second;
    test += static_cast<char>(kTested | (is_null(value) ? kWantsNull : 0) |
                              (value == schema.defaults()[slot.column] ? kWantsDefault : 0));
    if (!is_null(value)) append_field(test, value);
  }
  return test;
}

bool row_passes(std::string_view value, std::string_view test) {
  const auto map = take_field_map(value);
  if (!map || !test.starts_with(kTestFormat)) return false;
  test.remove_prefix(1);
  for (std::size_t field = 0; !test.empty(); ++field) {
    if (test.size() < 2) return false;
    const auto type = static_cast<pb::DataType>(static_cast<unsigned char>(test[0]));
    const int flags = static_cast<unsigned char>(test[1]);
    test.remove_prefix(2);
    if (!is_known(type)) return false;
    const bool tested = (flags & kTested) != 0;
    const auto wanted = tested && (flags & kWantsNull) == 0 ? take_field(test, type) : Value();
    if (!wanted) return false;
    if (field >= map->count) {
      if (tested && (flags & kWantsDefault) == 0) return false;
      continue;
    }
    const auto stored = map->is_null(field) ? Value() : take_field(value, type);
    if (!stored || (tested && *stored != *wanted)) return false;
  }
  return true;
}

}  // namespace baton::table
