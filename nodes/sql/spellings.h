// How answers spell the parts of the catalog. Any thread.
#pragma once

#include <string>
#include <string_view>

#include "baton/v1/catalog.pb.h"
#include "nodes/base/ids.h"

namespace baton::sql {

std::string_view semantic_type_of(const pb::Column& column);  // "TAG", "FIELD" or "TIMESTAMP".
bool is_nullable(const pb::Column& column);
// As it would follow DEFAULT. Empty if there is none. A time is in UTC, and says so if `with_zone`.
std::string default_of(const pb::Column& column, bool with_zone = false);

}  // namespace baton::sql
