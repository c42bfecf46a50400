#include "nodes/datanode/merges.h"

#include "nodes/datanode/replica.h"
#include "nodes/table/row_merge.h"

namespace baton::datanode {
namespace {

// A series that has no write for one or two of these is forgotten.
constexpr Duration kAgingInterval = std::chrono::minutes(10);

merge::Verdict pass(merge::Merger& merger, const std::optional<merge::Request>& request,
                    const pb::Write& write) {
  if (request) return merger.merge(*request, write.mutations());
  merger.note(write.mutations());
  return {};
}

// These are many small allocations, which take long to free.
template <class T>
void free_off_loop(Loop& loop, T value) {
  loop.offload([held = std::make_shared<T>(std::move(value))] {}, [] {});
}

}  // namespace

Merges::Merges(Replica& replica, std::function<void()> on_read)
    : replica_(replica), on_read_(std::move(on_read)), aging_(replica.services().loop) {}

bool Merges::is_outdated(const pb::Terms::Merge& terms) const {
  return terms.types().size() < std::max(most_fields_, replica_.replayer().sessions().most_fields());
}

bool Merges::must_merge(const Pending& pending, const pb::Write& write) const {
  const pb::Terms& terms = pending.request.terms();
  return terms.has_merge() && !write.mutations().empty() &&
         (terms.merge().partial() || is_outdated(terms.merge()));
}

bool Merges::is_heavy(const Pending& pending, const pb::Write& write) const {
  const bool merges = must_merge(pending, write);
  const std::size_t read = merges && pending.lookup ? pending.lookup->bytes() : 0;
  return (merges || merger_) && write.mutations().size() + read > limits::kLargeBytes;
}

std::optional<merge::Request> Merges::prepare(Pending& pending, const pb::Write& write) {
  std::shared_ptr<merge::Lookup> lookup = std::move(pending.lookup);
  most_fields_ = std::max(most_fields_, baton::table::most_fields_in(write.mutations()));
  if (!must_merge(pending, write)) return std::nullopt;
  if (!merger_) {
    std::shared_ptr<merge::Budget>& budget = replica_.services().memory.series();
    if (!budget) budget = std::make_shared<merge::Budget>(replica_.services().options.series_bytes);
    merger_ = std::make_shared<merge::Merger>(budget);
    aging_.start(kAgingInterval, [this] { age(); });
  }
  const pb::Terms::Merge& terms = pending.request.terms().merge();
  return merge::Request{terms, is_outdated(terms), std::move(lookup)};
}

merge::Verdict Merges::merge(Pending& pending, const pb::Write& write) {
  const std::optional<merge::Request> request = prepare(pending, write);
  return merger_ ? pass(*merger_, request, write) : merge::Verdict{};
}

void Merges::merge_off_loop(Pending& pending, std::shared_ptr<const pb::Write> write,
                            std::function<void(merge::Verdict)> done) {
  std::optional<merge::Request> request = prepare(pending, *write);
  const auto verdict = std::make_shared<merge::Verdict>();
  is_lent_ = true;
  replica_.services().loop.offload([merger = merger_, request = std::move(request), write = std::move(write),
                                    verdict] { *verdict = pass(*merger, request, *write); },
                                   lifetime_.guard([this, verdict, done = std::move(done)] {
                                     is_lent_ = false;
                                     bool has_read = false;
                                     for (auto next = readings_.begin(); next != readings_.end();) {
                                       const auto reading = next++;
                                       if (reading->page && take_page(reading)) has_read = true;
                                     }
                                     done(std::move(*verdict));
                                     if (has_read) on_read_();
                                   }));
}

void Merges::start_reading() {
  if (!merger_) return;
  for (std::shared_ptr<merge::Lookup>& unused : merger_->take_unused()) {
    if (unused->bytes() > limits::kLargeBytes) free_off_loop(replica_.services().loop, std::move(unused));
  }
  while (std::shared_ptr<merge::Lookup> lookup = merger_->start_lookup())
    read(readings_.insert(readings_.end(), {std::move(lookup)}));
}

void Merges::read(Readings::iterator reading) {
  merge::Lookup::Read next = reading->lookup->next_read();
  reading->cursor = replica_.replayer().engine().scan(std::move(next.spec));
  reading->cursor->next(next.page_bytes, [this, reading](Result<Cursor::Page> page) {
    reading->page = std::move(page);
    if (!is_lent_ && take_page(reading)) on_read_();
  });
}

bool Merges::take_page(Readings::iterator reading) {
  reading->lookup->take(*std::exchange(reading->page, std::nullopt));
  const bool is_done = reading->lookup->is_done();
  if (is_done) {
    readings_.erase(reading);
  } else {
    read(reading);
  }
  return is_done;
}

void Merges::age() {
  if (!is_lent_) {
    free_off_loop(replica_.services().loop, std::pair(replica_.services().memory.series(), merger_->age()));
    if (merger_->is_idle()) return forget();
  }
  aging_.start(kAgingInterval, [this] { age(); });
}

void Merges::forget() {
  if (!merger_) return;
  lifetime_.reset();
  aging_.stop();
  readings_.clear();
  is_lent_ = false;
  free_off_loop(replica_.services().loop, std::move(merger_));
}

}  // namespace baton::datanode
