// A table's options: which there are, and what each takes. A definition holds them as text. Any thread.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "nodes/base/error.h"
#include "nodes/table/value.h"

namespace baton::table {

struct Option {
  const char* name;
  // The text that a definition holds for a value that a user gave.
  Result<std::string> (*read)(const Value& given);
  bool is_number;
  bool can_change;  // Once the table exists.
};

// In the order in which they are shown.
std::span<const Option> all_options();
// In any letter case.
Result<const Option*> find_option(std::string_view name);

// What a row does to an earlier one with its key and time: it replaces all of it, or only the fields it
// gives.
enum class MergeMode { kLastRow, kLastNonNull };

// `usual` is for a table that does not say.
MergeMode merge_mode_of(const pb::Table& table, MergeMode usual);

}  // namespace baton::table
