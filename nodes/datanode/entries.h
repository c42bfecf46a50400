// The stored form of a log entry.
#pragma once

#include <string>

#include "baton/v1/entry.pb.h"
#include "nodes/base/error.h"
#include "nodes/base/ids.h"

namespace baton::datanode {

// Sets the entry's format.
std::string encode_entry(pb::LogEntry& entry);
Result<pb::LogEntry> decode_entry(EntryId id, const std::string& bytes);

}  // namespace baton::datanode
