// The files of one directory. Calls block, and come from one thread at a time.
//
// A power cut may keep any part of what was written to a file since its last sync(), and may undo a create()
// or a remove() until sync_directory(). After an error from either sync, nothing more is known to be durable.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "nodes/base/error.h"

namespace baton {

class Disk {
 public:
  struct File {
    std::string name;
    std::uint64_t size = 0;
  };

  // In bytes, of the file system that holds the directory.
  struct Space {
    std::uint64_t total = 0;
    std::uint64_t free = 0;
  };

  virtual ~Disk() = default;

  // In name order.
  virtual Result<std::vector<File>> list() = 0;
  // Fails if the file exists.
  virtual Status create(const std::string& name) = 0;
  virtual Status remove(const std::string& name) = 0;
  virtual Status sync_directory() = 0;

  // Gives fewer bytes only where the file ends.
  virtual Result<std::string> read(const std::string& name, std::uint64_t offset, std::size_t size) = 0;
  // Overwrites or appends. `offset` is at most the file's size.
  virtual Status write(const std::string& name, std::uint64_t offset, std::string_view bytes) = 0;
  virtual Status truncate(const std::string& name, std::uint64_t size) = 0;
  virtual Status sync(const std::string& name) = 0;

  // What to call the file in a message.
  virtual std::string describe(const std::string& name) const = 0;

  // Nothing if there is no known limit.
  virtual std::optional<Space> space() { return std::nullopt; }
  // Sets room aside for these bytes of the file, if the disk can do that, so that writing them will not find
  // it full. The file's size stays, an error harms nothing, and truncate() gives back what lies past the end.
  virtual Status allocate(const std::string& /*name*/, std::uint64_t /*offset*/, std::uint64_t /*size*/) {
    return {};
  }
};

}  // namespace baton
