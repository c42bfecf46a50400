// Names that users meet on every protocol.
#pragma once

namespace baton {

constexpr const char* kCatalog = "greptime";
constexpr const char* kDefaultDatabase = "public";
constexpr const char* kInformationSchema = "information_schema";

// The table option that gives each region so many followers.
constexpr const char* kStandbysOption = "standbys";

}  // namespace baton
