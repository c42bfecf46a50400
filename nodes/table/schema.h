// One version of a table's definition, compiled for reading and writing rows. Immutable, so any thread.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "nodes/base/error.h"
#include "nodes/table/partitions.h"
#include "nodes/table/value.h"

namespace baton::table {

class Schema {
 public:
  struct Slot {
    std::size_t column;
    pb::DataType type;
  };

  // Fails if the definition is one that rows cannot be read by.
  static Result<std::shared_ptr<const Schema>> compile(std::shared_ptr<const pb::Table> definition);

  const pb::Table& definition() const { return *definition_; }
  std::size_t size() const { return defaults_.size(); }
  const pb::Column& column(std::size_t index) const { return definition_->columns(static_cast<int>(index)); }
  std::optional<std::size_t> find(std::string_view name) const;
  // An exact match if there is one, or else one that differs only in ASCII letter case.
  std::optional<std::size_t> find_ignoring_case(std::string_view name) const;

  const std::vector<Slot>& key() const { return key_; }  // In key order, without the time index.
  const Slot& time_index() const { return time_index_; }
  const std::vector<Slot>& fields() const { return fields_; }  // The other columns, in table order.
  // Each column's constant default, or NULL.
  const std::vector<Value>& defaults() const { return defaults_; }

  const Partitions& partitions() const { return partitions_; }
  RegionId region(std::uint32_t number) const { return region_id(definition_->id(), number); }

 private:
  std::shared_ptr<const pb::Table> definition_;
  std::unordered_map<std::string_view, std::size_t> by_name_;
  std::vector<Slot> key_;
  Slot time_index_{};
  std::vector<Slot> fields_;
  std::vector<Value> defaults_;
  Partitions partitions_;
};

using SchemaPtr = std::shared_ptr<const Schema>;

}  // namespace baton::table
