// A scan's bounds on the bytes that end a key. Each table records the range of its keys' last 8 bytes, the
// time index, so that a scan can pass over the tables that hold other times.
#pragma once

#include <memory>
#include <string_view>

#include "nodes/ports/engine.h"

namespace rocksdb {
class TablePropertiesCollectorFactory;
struct TableProperties;
}  // namespace rocksdb

namespace baton::rocks {

// A key that is shorter than the bounds is compared whole.
bool suffix_matches(const ScanSpec& spec, std::string_view key);
bool table_may_match(const ScanSpec& spec, const rocksdb::TableProperties& table);

std::shared_ptr<rocksdb::TablePropertiesCollectorFactory> suffix_collectors();

}  // namespace baton::rocks
