// A scan whose pages are read by workers. For use on the loop only.
#pragma once

#include "nodes/adapters/rocksdb/page_reader.h"
#include "nodes/adapters/rocksdb/workers.h"
#include "nodes/base/lifetime.h"

namespace baton::rocks {

class RocksCursor final : public Cursor {
 public:
  RocksCursor(std::shared_ptr<Workers> workers, Scan scan)
      : workers_(std::move(workers)), scan_(std::make_shared<const Scan>(std::move(scan))) {}

  // After an error the cursor is where it was.
  void next(std::size_t max_bytes, Done<Page> done) override;

 private:
  const std::shared_ptr<Workers> workers_;
  std::shared_ptr<const Scan> scan_;  // Null at the end.
  std::string position_;
  bool reading_ = false;
  Lifetime lifetime_;
};

}  // namespace baton::rocks
