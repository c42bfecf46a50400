// Shared storage for immutable objects. A name is never written twice.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "nodes/base/error.h"

namespace baton {

// Blocking and thread-safe: engines call it from their own threads, and node logic never does.
class ObjectStore {
 public:
  virtual ~ObjectStore() = default;

  // The object appears whole and durable, or not at all.
  virtual Status put(const std::string& name, const std::filesystem::path& source) = 0;
  // Fills all of `buffer`. An object that is absent or too short is kDamaged.
  virtual Status read(const std::string& name, std::uint64_t offset, std::span<char> buffer) = 0;
  // The names that start with `prefix`, which ends in a slash, in order.
  virtual Result<std::vector<std::string>> list(const std::string& prefix) = 0;
  // Succeeds if the object is absent.
  virtual Status remove(const std::string& name) = 0;
};

}  // namespace baton
