// The stored form of a log entry.
#pragma once

#include <string>

#include "baton/v1/entry.pb.h"
#include "nodes/base/error.h"
#include "nodes/base/ids.h"

namespace baton::datanode {

void set_format(pb::LogEntry& entry);
// Sets the entry's format too.
std::string encode_entry(pb::LogEntry& entry);
Result<pb::LogEntry> decode_entry(EntryId id, const std::string& bytes);
// Whether its leader has taken the repeats out of its writes.
inline bool is_decided(const pb::LogEntry& entry) { return entry.format() >= 2; }

}  // namespace baton::datanode
