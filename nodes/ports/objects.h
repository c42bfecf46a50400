// What node logic does with the object store, and how objects are named.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "nodes/base/error.h"
#include "nodes/base/ids.h"

namespace baton {

class Objects {
 public:
  virtual ~Objects() = default;

  virtual void list(std::string prefix, Done<std::vector<std::string>> done) = 0;
  virtual void remove(std::vector<std::string> names, Done<> done) = 0;
};

// regions/REGION/
std::string object_prefix(RegionId region);
// regions/REGION/EPOCH-FILE. An epoch has one owner, so `file` need only be unique to that replica.
std::string object_name(RegionId region, Epoch epoch, std::string_view file);
std::optional<Epoch> object_epoch(std::string_view name);

}  // namespace baton
