#include "nodes/datanode/entries.h"

#include "nodes/ports/mutations.h"

namespace baton::datanode {
namespace {

constexpr std::uint32_t kFormat = 2;

}  // namespace

void set_format(pb::LogEntry& entry) { entry.set_format(kFormat); }

std::string encode_entry(pb::LogEntry& entry) {
  set_format(entry);
  return entry.SerializeAsString();
}

Result<pb::LogEntry> decode_entry(EntryId id, const std::string& bytes) {
  pb::LogEntry entry;
  if (!entry.ParseFromString(bytes)) return fail(Code::kDamaged, "log entry {} is malformed", id.value);
  if (entry.format() < 1 || entry.format() > kFormat || entry.kind_case() == pb::LogEntry::KIND_NOT_SET) {
    return fail(Code::kDamaged,
                "log entry {} has format {} or a kind that this version cannot read: upgrade it", id.value,
                entry.format());
  }
  for (const pb::Write& write : entry.writes().writes()) {
    if (!mutations_are_well_formed(write.mutations())) {
      return fail(Code::kDamaged, "log entry {} holds a malformed write", id.value);
    }
  }
  return entry;
}

}  // namespace baton::datanode
