// Merges a put's fields into a stored row, where no schema is at hand. Any thread.
//
// The put is a whole row, with NULL or a default in each field that it does not give. The stored row may be
// of an older or a newer version of the table.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "baton/v1/region.pb.h"
#include "nodes/base/ids.h"

namespace baton::table {

struct Put {
  std::string_view fields;
  std::string_view defaulted;  // Its own part of Merge::defaulted.
};

// Gives each put of a write in turn its part of Merge::defaulted.
class PutReader {
 public:
  explicit PutReader(const pb::Terms::Merge& merge)
      : defaulted_(merge.defaulted()), bytes_((merge.types().size() + 7) / 8) {}

  Put next(std::string_view fields) {
    const Put put{fields, defaulted_.substr(0, bytes_)};
    defaulted_.remove_prefix(put.defaulted.size());
    return put;
  }

 private:
  std::string_view defaulted_;
  std::size_t bytes_;
};

// How many fields the table had when the row was written. 0 if it is malformed.
std::uint64_t field_count(std::string_view fields);
// The most of that in a write. It looks at no more of a large one than it must.
std::uint64_t most_fields_in(std::string_view mutations);
bool gives_every_field(const Put& put);
// Appends the merged row. False if any of the three is malformed.
bool append_merged(std::string& out, std::string_view stored, const Put& put, const pb::Terms::Merge& merge);

}  // namespace baton::table
