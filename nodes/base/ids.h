// The identifiers that nodes pass around.
#pragma once

#include <cstdint>

#include "core/values.h"

namespace baton {

namespace v1 {}
namespace pb = v1;

using Epoch = core::Epoch<std::int64_t>;
using EntryId = core::EntryId<std::int64_t>;
using ReplicaId = core::ReplicaId<std::int64_t>;
using NodeId = core::NodeId<std::int64_t>;
using Version = core::Version<std::int64_t>;
using RegionId = core::Value<struct RegionIdTag, std::int64_t>;

constexpr RegionId region_id(std::int64_t table_id, std::int64_t number) { return {table_id << 32 | number}; }
constexpr std::int64_t table_id_of(RegionId region) { return region.value >> 32; }

}  // namespace baton
