#include "harness/sim/ports/sim_engine.h"

#include <algorithm>

#include "harness/sim/ports/remote_call.h"
#include "nodes/base/lifetime.h"
#include "nodes/ports/mutations.h"

namespace baton::sim {
namespace {

using SharedRows = std::shared_ptr<const Rows>;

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
            const ScanSpec& spec)
      : process_(process), objects_(objects), files_(std::move(files)) {
    for (const ScanSpec::Range& range : spec.ranges) {
      left_.insert(left_.end(), rows.lower_bound(range.start),
                   range.end.empty() ? rows.end() : rows.lower_bound(range.end));
    }
  }

  void next(std::size_t max_bytes, Done<Page> done) override {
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
  ~SimEngine() override { std::erase(owner_.engines_, this); }

  Status apply(EntryId id, std::string_view mutations) override {
    if (failed_) return fail(Code::kInternal, "the engine has failed");
    if (world_.sabotaged(Sabotage::kLostApply) && world_.random.chance(50)) return {};
    if (world_.sabotaged(Sabotage::kDoubleApply) && !unflushed_.empty()) admit(id, unflushed_.back().second);
    admit(id, std::string(mutations));
    return {};
  }

  std::unique_ptr<Cursor> scan(ScanSpec spec) override {
    return std::make_unique<SimCursor>(owner_.process_, owner_.objects_, base_.objects, rows_, spec);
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
    remote_call<EngineCheckpoint>(owner_.process_, kObjectsHost, std::move(upload),
                                  lifetime_.guard(std::move(done)));
  }

  void adopt(EngineCheckpoint checkpoint, Done<> done) override {
    owner_.objects_.note_landed(region_, checkpoint);
    auto fetched = [this, checkpoint, done = std::move(done)](const Result<SharedRows>& rows) {
      if (!rows) return done(fail(rows.error()));
      base_ = checkpoint;
      std::erase_if(unflushed_, [&](const auto& write) { return write.first <= checkpoint.covers; });
      rows_ = **rows;
      for (const auto& [id, mutations] : unflushed_) apply_to(rows_, mutations);
      done({});
    };
    fetch(owner_.process_, owner_.objects_, checkpoint.objects, lifetime_.guard(std::move(fetched)));
  }

  void set_background_work(bool allowed) override { background_work_ = allowed; }

  Statistics statistics() const override {
    constexpr std::int64_t kWriteBytes = 32;
    return {.rows = std::ssize(rows_),
            .unflushed_bytes = std::ssize(unflushed_) * kWriteBytes,
            .files = std::ssize(base_.objects),
            .wants_checkpoint = background_work_ && base_.objects.size() >= kFilesToCompact};
  }

  RegionId region() const { return region_; }
  void break_down() { failed_ = true; }

 private:
  void admit(EntryId id, std::string mutations) {
    const auto [known, is_new] = owner_.ledger_.entries.try_emplace(mutations, id);
    for (std::string_view rest = is_new ? mutations : std::string_view();
         const auto each = take_mutation(rest);) {
      owner_.ledger_.changes[region_].push_back(
          {id, world_.scheduler.now(), std::string(each->key), std::optional<std::string>(each->value)});
    }
    const EntryId first = known->second;
    bool repeated = first != id;
    for (auto it = unflushed_.rbegin(); it != unflushed_.rend() && it->first == id; ++it) {
      repeated = repeated || it->second == mutations;
    }
    if (repeated) {
      world_.violate(
          {"exactly-once",
           fmt::format("one write was applied at entry {} and again at entry {}", first.value, id.value),
           region_});
    }
    apply_to(rows_, mutations);
    unflushed_.emplace_back(id, std::move(mutations));
  }

  SimEngines& owner_;
  World& world_;
  RegionId region_;
  EngineCheckpoint base_;
  Rows rows_;
  std::vector<std::pair<EntryId, std::string>> unflushed_;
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
