// Users' text: checking it, and quoting it in SQL and in messages. Any thread.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace baton::table {

bool is_utf8(std::string_view text);

// Only ASCII letters have a case, as in SQLite.
bool same_ignoring_case(std::string_view a, std::string_view b);
std::string lower_case(std::string_view text);

// At most about `max_bytes` of `text`, as valid UTF-8 with control characters escaped.
std::string excerpt(std::string_view text, std::size_t max_bytes = 80);

std::string quote_name(std::string_view name);  // "a ""b"""
std::string quote_text(std::string_view text);  // 'it''s'

}  // namespace baton::table
