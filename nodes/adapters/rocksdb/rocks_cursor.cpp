#include "nodes/adapters/rocksdb/rocks_cursor.h"

namespace baton::rocks {

void RocksCursor::next(std::size_t max_bytes, Done<Page> done) {
  BATON_CHECK(!reading_);
  if (!scan_) return workers_->complete<Page>(lifetime_.guard(std::move(done)), Page{});
  reading_ = true;
  workers_->run<Page>(
      Lane::kRead, [scan = scan_, from = position_, max_bytes] { return read_page(*scan, from, max_bytes); },
      lifetime_.guard([this, done = std::move(done)](Result<Page> page) {
        reading_ = false;
        if (page && page->resume_key) position_ = *page->resume_key;
        if (page && !page->resume_key) scan_ = nullptr;
        done(std::move(page));
      }));
}

}  // namespace baton::rocks
