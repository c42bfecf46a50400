// JSON text for the values that Baton shows. It appends as it goes, so a large answer needs no tree. Any
// thread.
#pragma once

#include <string>
#include <string_view>

#include "nodes/base/error.h"
#include "nodes/table/value.h"

namespace baton::json {

// A byte that is not UTF-8 becomes U+FFFD.
void append_string(std::string& out, std::string_view text);
std::string quoted(std::string_view text);

// As GreptimeDB has them: a timestamp is an integer, bytes are an array of numbers, and infinity is null.
void append_value(std::string& out, const table::Value& value);

// "code":4001,"error":"..."
std::string error_members(const Error& error);
// The same, as an object.
std::string error(const Error& error);

}  // namespace baton::json
