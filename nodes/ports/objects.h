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
  // Makes an object that says nothing but its name. Without these, the objects cannot show that a log is
  // older than they are.
  virtual void mark(const std::string& /*name*/, const Done<>& done) { done({}); }
};

// How far a region's log is known to have got: it had this entry, and this epoch by then.
struct Reach {
  Epoch epoch;
  EntryId entry;
  friend bool operator<(const Reach& one, const Reach& other) {
    return one.epoch != other.epoch ? one.epoch < other.epoch : one.entry < other.entry;
  }
};

// regions/REGION/
std::string object_prefix(RegionId region);
// regions/REGION/EPOCH-FILE. An epoch has one owner, so `file` need only be unique to that replica.
std::string object_name(RegionId region, Epoch epoch, std::string_view file);
std::optional<Epoch> object_epoch(std::string_view name);
// regions/REGION/EPOCH-ENTRY.reached, for a checkpoint entry that has landed. This is a stored format.
std::string mark_name(RegionId region, Reach reach);
std::optional<Reach> marked_reach(std::string_view name);

}  // namespace baton
