#include "harness/sim/ports/sim_engine.h"

#include <algorithm>

#include "harness/sim/ports/remote_call.h"
#include "nodes/base/lifetime.h"
#include "nodes/base/limits.h"
#include "nodes/ports/mutations.h"

namespace baton::sim {
namespace {

using SharedRows = std::shared_ptr<const Rows>;
using Writes = std::vector<std::shared_ptr<const SimMemory::Write>>;

// A cursor keeps the whole of each memtable of which it has seen any part.
struct Pin {
  EntryId seen;
  Writes writes;
};

constexpr std::size_t kFilesToCompact = 4;
constexpr std::int64_t kCacheHitsPerMille = 900;

void apply_to(Rows& rows, std::string_view mutations) {
  while (const auto mutation = take_mutation(mutations)) {
    if (mutation->value) {
      rows[std::string(mutation->key)] = *mutation->value;
    } else {
      rows.erase(std::string(mutation->key));
    }
  }
}

void fetch(Process& process, ObjectServer& objects, std::vector<std::string> names, Done<SharedRows> done) {
  remote_call<SharedRows>(
      process, kObjectsHost, [&objects, names = std::move(names)] { return objects.read(names); },
      std::move(done));
}

class SimCursor final : public Cursor {
 public:
  SimCursor(Process& process, ObjectServer& objects, std::vector<std::string> files, const Rows& rows,
            const ScanSpec& spec, std::shared_ptr<Pin> pin, Duration indexed_at)
      : process_(process),
        objects_(objects),
        files_(std::move(files)),
        pin_(std::move(pin)),
        indexed_at_(indexed_at) {
    for (const ScanSpec::Range& range : spec.ranges) {
      left_.insert(left_.end(), rows.lower_bound(range.start),
                   range.end.empty() ? rows.end() : rows.lower_bound(range.end));
    }
  }

  void next(std::size_t max_bytes, Done<Page> done) override {
    if (const Duration left = indexed_at_ - process_.world().scheduler.now(); left > Duration::zero()) {
      return process_.arrive_after(left, lifetime_.guard([this, max_bytes, done] { next(max_bytes, done); }));
    }
    auto fetched = lifetime_.guard([this, max_bytes, done = std::move(done)](const Result<SharedRows>& rows) {
      done(rows ? Result<Page>(take_page(max_bytes)) : fail(rows.error()));
    });
    if (files_.empty() || process_.world().random.chance(kCacheHitsPerMille)) {
      return process_.post([fetched]() mutable { fetched(SharedRows()); });
    }
    fetch(process_, objects_, files_, std::move(fetched));
  }

 private:
  Page take_page(std::size_t max_bytes) {
    Page page;
    for (; next_ < left_.size() && page.rows.size() < max_bytes; ++next_) {
      append_mutation(page.rows, {left_[next_].first, left_[next_].second});
    }
    if (next_ < left_.size()) page.resume_key = left_[next_].first;
    return page;
  }

  Process& process_;
  ObjectServer& objects_;
  std::vector<std::string> files_;
  std::shared_ptr<Pin> pin_;
  Duration indexed_at_;
  std::vector<std::pair<std::string, std::string>> left_;
  std::size_t next_ = 0;
  Lifetime lifetime_;
};

}  // namespace

class SimEngine final : public Engine {
 public:
  SimEngine(SimEngines& owner, RegionId region, EngineCheckpoint base, Rows rows)
      : owner_(owner),
        world_(owner.process_.world()),
        region_(region),
        base_(std::move(base)),
        rows_(std::move(rows)) {
    owner_.engines_.push_back(this);
  }
  ~SimEngine() override {
    leave_to_cursors(unflushed_);
    std::erase(owner_.engines_, this);
  }

  Status apply(EntryId id, std::string_view mutations) override {
    return apply_shared(id, std::make_shared<const std::string>(mutations));
  }

  Status apply_shared(EntryId id, const std::shared_ptr<const std::string>& mutations) override {
    if (failed_) return fail(Code::kInternal, "the engine has failed");
    if (world_.sabotaged(Sabotage::kLostApply) && world_.random.chance(50)) return {};
    if (world_.sabotaged(Sabotage::kDoubleApply) && !unflushed_.empty())
      admit(id, unflushed_.back()->mutations);
    admit(id, mutations);
    // A large write is indexed off the loop.
    const Duration cost = time_for(std::ssize(*mutations), apply_speed());
    if (mutations->size() > limits::kLargeBytes) {
      indexed_at_ = std::max(indexed_at_, now()) + cost;
    } else {
      owner_.process_.spend(cost);
    }
    return {};
  }

  std::unique_ptr<Cursor> scan(ScanSpec spec) override {
    auto pin = std::make_shared<Pin>(Pin{unflushed_.empty() ? EntryId{} : unflushed_.back()->entry});
    std::erase_if(pins_, [](const auto& each) { return each.expired(); });
    pins_.push_back(pin);
    return std::make_unique<SimCursor>(owner_.process_, owner_.objects_, base_.objects, rows_, spec,
                                       std::move(pin), indexed_at_);
  }

  void prepare(Epoch epoch, EntryId covers, bool compact, Done<EngineCheckpoint> done) override {
    ObjectServer& objects = owner_.objects_;
    EngineCheckpoint next{covers, fmt::format("{:012}", objects.next_serial())};
    if (!compact && base_.objects.size() < kFilesToCompact) next.objects = base_.objects;
    next.objects.push_back(object_name(region_, epoch, next.manifest));
    auto upload = [&objects, next, rows = std::make_shared<const Rows>(rows_)]() -> Result<EngineCheckpoint> {
      objects.put(next.objects.back(), rows);
      return next;
    };
    auto written = [&process = owner_.process_, upload = std::move(upload),
                    done = lifetime_.guard(std::move(done))] {
      if (process.alive()) remote_call<EngineCheckpoint>(process, kObjectsHost, upload, done);
    };
    world_.scheduler.after(time_for(unflushed_bytes_, world_.conditions.flush_speed), std::move(written));
  }

  void adopt(EngineCheckpoint checkpoint, Done<> done) override {
    owner_.objects_.note_landed(region_, checkpoint);
    auto fetched = [this, checkpoint, done = std::move(done)](const Result<SharedRows>& rows) {
      if (!rows) return done(fail(rows.error()));
      base_ = checkpoint;
      rows_ = **rows;
      forget_through(checkpoint.covers);
      done({});
    };
    fetch(owner_.process_, owner_.objects_, checkpoint.objects, lifetime_.guard(std::move(fetched)));
  }

  void set_background_work(bool allowed) override { background_work_ = allowed; }

  Statistics statistics() const override {
    return {.rows = std::ssize(rows_),
            .unflushed_bytes = unflushed_bytes_,
            .files = std::ssize(base_.objects),
            .wants_checkpoint = background_work_ && base_.objects.size() >= kFilesToCompact,
            .memory_bytes = unflushed_bytes_,
            .unindexed_bytes =
                std::max(indexed_at_ - now(), Duration()).count() * apply_speed() / std::micro::den};
  }

  RegionId region() const { return region_; }
  void break_down() { failed_ = true; }

 private:
  Duration now() const { return world_.time_at(owner_.process_.host()); }
  std::int64_t apply_speed() const {
    return world_.processors[owner_.process_.host()].apply_speed.value_or(world_.conditions.apply_speed);
  }

  void forget_through(EntryId covers) {
    Writes flushed;
    unflushed_bytes_ = 0;
    for (const auto& write : std::exchange(unflushed_, {}))
      write->entry > covers ? take(write) : flushed.push_back(write);
    leave_to_cursors(flushed);
  }

  void leave_to_cursors(const Writes& writes) {
    for (const auto& each : pins_) {
      const auto pin = each.lock();
      if (!pin || writes.empty() || pin->seen < writes.front()->entry) continue;
      world_.reach("a cursor outlived its memtable");
      pin->writes.insert(pin->writes.end(), writes.begin(), writes.end());
    }
  }

  void take(const std::shared_ptr<const SimMemory::Write>& write) {
    apply_to(rows_, *write->mutations);
    unflushed_bytes_ += std::ssize(*write->mutations);
    unflushed_.push_back(write);
  }

  void admit(EntryId id, const std::shared_ptr<const std::string>& mutations) {
    const auto [known, is_new] = owner_.ledger_.entries.try_emplace(abridged(*mutations), id);
    for (std::string_view rest = is_new ? *mutations : std::string_view();
         const auto each = take_mutation(rest);) {
      owner_.ledger_.changes[region_].push_back(
          {id, world_.scheduler.now(), std::string(each->key),
           each->value ? std::optional(abridged(*each->value)) : std::nullopt});
    }
    const EntryId first = known->second;
    bool repeated = first != id;
    for (auto it = unflushed_.rbegin(); it != unflushed_.rend() && (*it)->entry == id; ++it) {
      repeated = repeated || *(*it)->mutations == *mutations;
    }
    if (repeated) {
      world_.violate(
          {"exactly-once",
           fmt::format("one write was applied at entry {} and again at entry {}", first.value, id.value),
           region_});
    }
    take(owner_.memory_.hold(region_, {id, mutations}));
  }

  SimEngines& owner_;
  World& world_;
  RegionId region_;
  EngineCheckpoint base_;
  Rows rows_;
  Writes unflushed_;
  std::vector<std::weak_ptr<Pin>> pins_;
  std::int64_t unflushed_bytes_ = 0;
  Duration indexed_at_{};  // In true time.
  bool background_work_ = false;
  bool failed_ = false;
  Lifetime lifetime_;
};

void SimEngines::open(RegionId region, EngineCheckpoint checkpoint, Done<std::unique_ptr<Engine>> done) {
  auto fetched = [this, region, checkpoint, done = std::move(done)](const Result<SharedRows>& rows) {
    if (!rows) return done(fail(rows.error()));
    done(std::make_unique<SimEngine>(*this, region, checkpoint, **rows));
  };
  fetch(process_, objects_, std::move(checkpoint.objects), std::move(fetched));
}

void SimEngines::fail_region(RegionId region) {
  for (SimEngine* engine : engines_) {
    if (engine->region() == region) engine->break_down();
  }
}

std::int64_t SimEngines::open_engines(RegionId region) const {
  return std::ranges::count(engines_, region, &SimEngine::region);
}

}  // namespace baton::sim
