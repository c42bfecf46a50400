#include "nodes/metasrv/records.h"

#include "core/procedure/state.h"

namespace baton::metasrv {
namespace {

constexpr std::uint32_t kFormat = 1;
constexpr std::int64_t kFirstTableId = 1024;

bool is_readable(const pb::MetaRecord& record) {
  const int step = record.route().step();
  return record.format() == kFormat && record.kind_case() != pb::MetaRecord::KIND_NOT_SET && step >= 0 &&
         step <= core::procedure::CloseFollower::kStored;
}

}  // namespace

std::string database_key(const std::string& name) { return "database/" + name; }
std::string table_key(std::int64_t id) { return fmt::format("table/{}", id); }
std::string route_key(RegionId region) { return fmt::format("route/{}", region.value); }
std::string procedure_key(const std::string& id) { return "procedure/" + id; }

MetaStore::Change put(std::string key, pb::MetaRecord record, std::optional<Version> expected) {
  record.set_format(kFormat);
  return {std::move(key), record.SerializeAsString(), expected};
}

MetaStore::Change erase(std::string key) { return {.key = std::move(key)}; }

Result<Stored> decode(const MetaStore::Item& item) {
  Stored stored{.version = item.version};
  if (item.version == Version{}) return stored;
  if (!stored.record.ParseFromString(item.value)) {
    return fail(Code::kDamaged, "the metadata record {} is malformed", item.key);
  }
  if (!is_readable(stored.record)) {
    return fail(Code::kDamaged,
                "the metadata record {} has format {} or content that this version cannot read: upgrade it",
                item.key, stored.record.format());
  }
  return stored;
}

Result<Snapshot> Snapshot::decode(const std::vector<MetaStore::Item>& items) {
  Snapshot snapshot;
  for (const MetaStore::Item& item : items) {
    auto stored = metasrv::decode(item);
    BATON_TRY(stored);
    snapshot.by_kind_[stored->record.kind_case()].push_back(std::move(*stored));
  }
  return snapshot;
}

const std::vector<Stored>& Snapshot::all(pb::MetaRecord::KindCase kind) const {
  static const std::vector<Stored> none;
  const auto it = by_kind_.find(kind);
  return it == by_kind_.end() ? none : it->second;
}

Stored Snapshot::only(pb::MetaRecord::KindCase kind) const {
  return all(kind).empty() ? Stored{} : all(kind).front();
}

std::int64_t Snapshot::next_table_id() const {
  return std::max(kFirstTableId, only(pb::MetaRecord::kNextTableId).record.next_table_id());
}

}  // namespace baton::metasrv
