// The keys and values of the metadata store. This is a stored format.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "baton/v1/meta_records.pb.h"
#include "nodes/ports/meta_store.h"

namespace baton::metasrv {

constexpr const char* kClusterKey = "cluster";
constexpr const char* kCounterKey = "counter/table";
constexpr const char* kLeaseKey = "lease";
constexpr const char* kOperationsKey = "operations";
constexpr const char* kOutdatedKey = "outdated";
std::string database_key(const std::string& name);
std::string table_key(std::int64_t id);
std::string route_key(RegionId region);
std::string procedure_key(const std::string& id);

// Writes the record, under the present format.
MetaStore::Change put(std::string key, pb::MetaRecord record, std::optional<Version> expected);
MetaStore::Change erase(std::string key);

struct Stored {
  pb::MetaRecord record;  // Empty if the key is absent.
  Version version;
};
Result<Stored> decode(const MetaStore::Item& item);

// Everything in the store, by kind.
class Snapshot {
 public:
  static Result<Snapshot> decode(const std::vector<MetaStore::Item>& items);

  const std::vector<Stored>& all(pb::MetaRecord::KindCase kind) const;
  // For a kind that has one key. Empty if that is absent.
  Stored only(pb::MetaRecord::KindCase kind) const;
  std::int64_t next_table_id() const;

 private:
  std::map<pb::MetaRecord::KindCase, std::vector<Stored>> by_kind_;
};

}  // namespace baton::metasrv
