// Reads one page of a scan, by merging a tail over a checkpoint's files. Blocking; for any thread.
#pragma once

#include <memory>

#include "nodes/adapters/rocksdb/file_set.h"
#include "nodes/adapters/rocksdb/tail.h"
#include "nodes/ports/engine.h"

namespace baton::rocks {

// It holds no iterator, so a cursor that waits costs only the tail that it keeps alive.
struct Scan {
  ScanSpec spec;
  std::shared_ptr<const FileSet> files;
  TailSnapshot tail;
};

// The page that starts at the key `from`.
Result<Cursor::Page> read_page(const Scan& scan, std::string_view from, std::size_t max_bytes);

}  // namespace baton::rocks
