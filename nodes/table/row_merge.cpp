#include "nodes/table/row_merge.h"

#include <algorithm>
#include <bit>

#include "nodes/base/limits.h"
#include "nodes/ports/mutations.h"
#include "nodes/table/row_codec.h"

namespace baton::table {
namespace {

bool has_bit(std::string_view bitmap, std::size_t index) {
  return index / 8 < bitmap.size() && (bitmap[index / 8] >> index % 8 & 1) != 0;
}

// Walks a row's fields without decoding them.
class Fields {
 public:
  explicit Fields(std::string_view row) : rest_(row) {
    const std::optional<FieldMap> map = take_field_map(rest_);
    is_sound_ = map.has_value();
    if (map) map_ = *map;
  }

  bool is_sound() const { return is_sound_; }
  std::uint64_t count() const { return map_.count; }
  bool has(std::size_t field) const { return field < map_.count && !map_.is_null(field); }
  std::string_view rest() const { return rest_; }

  // Each field must be taken in turn. Only a NULL has no bytes.
  std::string_view take(std::size_t field, pb::DataType type) {
    if (!has(field)) return {};
    const std::string_view taken = take_field_bytes(rest_, type);
    is_sound_ = is_sound_ && !taken.empty();
    return taken;
  }

 private:
  std::string_view rest_;
  FieldMap map_{};
  bool is_sound_;
};

}  // namespace

std::uint64_t field_count(std::string_view fields) { return Fields(fields).count(); }

// A write's rows are of one version of the table, unless a frontend has made it of several small ones. Only a
// conditional batch has both deletes and puts.
std::uint64_t most_fields_in(std::string_view mutations) {
  std::optional<std::uint64_t> most;
  for (std::string_view rest = mutations; const auto mutation = take_mutation(rest);) {
    if (mutation->value) most = std::max(most.value_or(0), field_count(*mutation->value));
    if (mutations.size() - rest.size() > (most ? limits::kBulkWriteBytes : limits::kBatchBytes)) break;
  }
  return most.value_or(0);
}

bool gives_every_field(const Put& put) {
  std::string_view fields = put.fields;
  const std::optional<FieldMap> map = take_field_map(fields);
  if (!map || put.defaulted.find_first_not_of('\0') != std::string_view::npos) return false;
  std::uint64_t given = 0;
  for (const char bits : map->bitmap) given += std::popcount(static_cast<unsigned char>(bits));
  return given == map->count;
}

bool append_merged(std::string& out, std::string_view stored, const Put& put, const pb::Terms::Merge& merge) {
  Fields older(stored);
  Fields newer(put.fields);
  Fields defaults(merge.defaults());
  const std::string& types = merge.types();
  if (newer.count() != types.size()) return false;

  const std::uint64_t count = std::max(older.count(), newer.count());
  const std::size_t bitmap = append_field_map(out, count);
  for (std::size_t field = 0; field < types.size(); ++field) {
    const auto type = static_cast<pb::DataType>(static_cast<unsigned char>(types[field]));
    if (!is_known(type)) return false;
    const std::string_view fallback = defaults.take(field, type);
    std::string_view bytes = field < older.count() ? older.take(field, type) : fallback;
    const std::string_view given = newer.take(field, type);
    if (!given.empty() && !has_bit(put.defaulted, field)) bytes = given;
    if (bytes.empty()) continue;
    set_bit(out, bitmap, field);
    out += bytes;
  }
  // These were added after the sender read the table's definition.
  for (std::size_t field = types.size(); field < count; ++field) {
    if (older.has(field)) set_bit(out, bitmap, field);
  }
  out += older.rest();
  return older.is_sound() && newer.is_sound() && (defaults.is_sound() || merge.defaults().empty());
}

}  // namespace baton::table
