// A sequence of puts and deletes as one byte string, which passes unchanged from the frontend through the
// log to the engine. It is stored under the format version of the log entry that holds it.
//
// Each is: varint key size, key, varint (value size + 1, or 0 for a delete), value.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace baton {

struct Mutation {
  std::string_view key;
  std::optional<std::string_view> value;  // None deletes the key.
};

void append_mutation(std::string& mutations, const Mutation& mutation);

// Takes the first off `mutations`. None at the end or at malformed bytes, which it leaves in place.
std::optional<Mutation> take_mutation(std::string_view& mutations);

bool mutations_are_well_formed(std::string_view mutations);

}  // namespace baton
