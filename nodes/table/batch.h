// Turns rows of one table into the writes for its regions. One thread.
//
// It allocates nothing for a value or a row but the growth of its output. After an error, discard it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "nodes/base/limits.h"
#include "nodes/router/cluster.h"
#include "nodes/table/options.h"
#include "nodes/table/schema.h"
#include "nodes/table/timestamp.h"

namespace baton::table {

// One batch's encoded rows, for all of its regions together.
constexpr std::size_t kBatchBytes = 512 * limits::kMiB;

class Batch {
 public:
  // Valid until the next row is encoded.
  struct Encoded {
    std::uint32_t region_number;
    std::string_view key;
    std::string_view fields;
  };

  // `now` is what DEFAULT now() gives. `usual` is for a table that names no merge mode.
  Batch(SchemaPtr schema, Instant now, MergeMode usual = MergeMode::kLastRow);

  const Schema& schema() const { return *schema_; }

  // Sets a column of the current row, through convert(). The value's bytes must live until end_row().
  Status set(std::size_t column, const Value& value);
  // Adds the current row, with defaults for the columns that were not set. Checks NOT NULL and the limits.
  // Of two rows with one key and time index, the later replaces the earlier, or is merged into it.
  Status end_row();
  // Ends the current row without adding it, and whatever its size. With `key_only`, its fields are ignored.
  Result<Encoded> encode_row(bool key_only);
  // If rows merge, adds the one that was last encoded, with its fields, to the terms of the write that has
  // it.
  void describe_put(std::optional<pb::Terms::Merge>& merge) const;
  // Deletes a row that a scan of that region gave.
  Status erase(std::uint32_t region_number, std::string_view key);

  std::size_t rows() const { return rows_; }
  std::size_t bytes() const { return bytes_; }
  // For Cluster::write(): one write for each region that has rows. Leaves the batch empty.
  std::vector<RegionWrite> take();

 private:
  void prepare_to_merge();
  void note_defaulted();
  Status append(std::uint32_t region_number, std::string_view key, std::optional<std::string_view> fields);

  SchemaPtr schema_;
  std::vector<Value> defaults_;
  std::vector<std::size_t> required_;
  std::vector<Value> row_;
  std::string key_;
  std::string fields_;
  std::vector<RegionWrite> writes_;        // By region number.
  std::optional<pb::Terms::Merge> merge_;  // What each write's starts as, if rows merge.
  // These are empty unless rows merge and a field has a default.
  std::vector<bool> is_set_;  // By column.
  std::string defaulted_;     // Of the last row.
  std::size_t rows_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace baton::table
