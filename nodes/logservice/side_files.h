// The files that hold one large entry each. Every call does a bounded amount of work, so that other commits
// go on in between. After an error it must not be used again. For use on one loop.
#pragma once

#include <deque>
#include <map>

#include "nodes/logservice/format.h"
#include "nodes/ports/disk.h"

namespace baton::logservice {

// How far the writing or reading of an entry has come.
struct Progress {
  std::uint32_t bytes = 0;
  std::uint32_t checksum = 0;

  void add(std::string_view slice);
};

// An entry on its way into a side file.
struct Upload {
  FileNumber file = 0;
  Progress written;
};

class SideFiles {
 public:
  using Sizes = std::map<FileNumber, std::uint64_t>;

  // New files get numbers above `last`.
  SideFiles(Disk& disk, Sizes found, FileNumber last) : disk_(&disk), sizes_(std::move(found)), last_(last) {}

  // Makes the upload's file, with room for `bytes`. An error here harms nothing.
  Status start(Upload& upload, std::uint64_t bytes);
  // Writes and syncs the next slice. Once that has been the last, the file is durable.
  Status write(Upload& upload, std::string_view entry, std::size_t slice_bytes);
  // Gives fewer bytes where the file ends, and none if it is missing.
  Result<std::string> read(FileNumber file, std::uint64_t offset, std::size_t size);

  // No record that a restart could find alive may name it.
  void abandon(FileNumber file);
  bool has_garbage() const { return !garbage_.empty(); }
  // Gives back some of the space of abandoned files.
  Status sweep();

 private:
  Disk* disk_;
  Sizes sizes_;
  FileNumber last_;
  std::deque<FileNumber> garbage_;
};

}  // namespace baton::logservice
